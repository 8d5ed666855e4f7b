"""The Python side of the C libraries for METIS, ParMETIS and Scotch, in kernels/metis."""
