"""Internal: coarsening, the initial partition and the way back up."""
