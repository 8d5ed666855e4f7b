"""The Python side of the C library with METIS's interface, whose source is kernels/metis."""
