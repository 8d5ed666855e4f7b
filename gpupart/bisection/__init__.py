"""Internal: the classical methods, and the batched recursion that they share."""
