"""The stand-in's `cupyx.scipy.sparse`: containers for device arrays, and nothing more."""

from ._functions import asarray

_ARRAYS = {
    "csr": ("data", "indices", "indptr"),
    "csc": ("data", "indices", "indptr"),
    "coo": ("data", "row", "col"),
}


class spmatrix:
    def __init__(self, matrix):
        """Copy a SciPy matrix to the current device."""
        if matrix.dtype.char not in "?fdFD":
            raise ValueError("Only bool, float32, float64, complex64 and complex128 are supported")
        self.format, self.shape, self._host_type = matrix.format, matrix.shape, type(matrix)
        for name in _ARRAYS[self.format]:
            setattr(self, name, asarray(getattr(matrix, name)))

    def get(self):
        data, *where = (getattr(self, name).get() for name in _ARRAYS[self.format])
        arrays = (data, tuple(where)) if self.format == "coo" else (data, *where)
        return self._host_type(arrays, shape=self.shape)


def issparse(x):
    return isinstance(x, spmatrix)
