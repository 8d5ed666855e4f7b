"""Internal: improving the cut and the balance of given labels."""
