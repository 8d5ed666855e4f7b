"""Improving the cut and the balance of given labels."""
