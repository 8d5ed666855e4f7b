"""Internal: the lowest eigenvectors of graph Laplacians."""
