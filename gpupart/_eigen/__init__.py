"""The lowest eigenvectors of graph Laplacians."""
