"""Internal: the Graph class, input checks, repair and metrics."""
