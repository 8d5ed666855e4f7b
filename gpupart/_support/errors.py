"""The exceptions and warnings that callers may catch."""


class InputError(ValueError):
    """An argument or a file is malformed. The message names the place, the cause and the fix."""

    __module__ = "gpupart"


class DeviceError(RuntimeError):
    """The GPU that was asked for cannot be used. The message says why, and what to do."""

    __module__ = "gpupart"


class PartitionWarning(UserWarning):
    """A result came back, but not quite as asked: unbalanced, say, or from another device."""

    __module__ = "gpupart"


class GpuMemoryError(DeviceError, MemoryError):
    """Internal: the kind of DeviceError after which a later call may use the GPU again."""


class NoGpuError(DeviceError):
    """Internal: the kind of DeviceError of a machine without a GPU, which is nothing to warn of."""
