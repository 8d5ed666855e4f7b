"""An installed gpupart can put together the CUDA source of every kernel."""

from gpupart._backend.cuda_source import module_source
from gpupart._backend.routines import VARIANTS

for variant in VARIANTS:
    if variant.routine.kind != "host":
        assert f"GPUPART_KERNEL void {variant.routine.name}(" in module_source(variant)
