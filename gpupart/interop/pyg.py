"""Clusters for PyTorch Geometric, without pyg-lib or torch-sparse."""

import hashlib
from typing import Any, Literal

import numpy as np

from .._api.partition import partition as _partition
from .._graph.graph import Graph
from .._support.extras import require

__all__ = ["ClusterData"]

_loader = require("torch_geometric.loader", None, __name__)
_torch = require("torch", None, __name__)


class ClusterData(_loader.ClusterData):  # type: ignore[misc, name-defined]
    """PyTorch Geometric's `ClusterData`, with its arguments, for its `ClusterLoader`.

    Like that, it counts every edge once. Further keywords are those of `gpupart.partition`, such as
    `seed`, or `vertex_weights` to balance the training nodes too. A file in `save_dir` is by
    default named after them.
    """

    def __init__(
        self,
        data: Any,
        num_parts: int,
        recursive: bool = False,
        save_dir: str | None = None,
        filename: str | None = None,
        log: bool = True,
        keep_inter_cluster_edges: bool = False,
        sparse_format: Literal["csr", "csc"] = "csr",
        **options: Any,
    ) -> None:
        self._options = {"method": "recursive" if recursive else "multilevel", **options}
        if save_dir is not None and filename is None:
            filename = f"gpupart-{_digest(self._options | {'format': sparse_format})}.pt"
        # PyTorch Geometric's log says that METIS is at work, so a progress bar takes its place.
        self._options.setdefault("progress", "auto" if log else False)
        super().__init__(
            data,
            num_parts,
            recursive,
            save_dir,
            filename,
            False,
            keep_inter_cluster_edges,
            sparse_format,
        )

    def _metis(self, edge_index: Any, num_nodes: int) -> Any:
        graph = Graph.from_edge_index(edge_index, num_nodes)
        labels = _partition(graph, self.num_parts, **self._options).labels
        return _torch.from_dlpack(labels).to(edge_index.device, _torch.int64)


def _digest(options: dict[str, Any]) -> str:
    def plain(value: Any) -> Any:
        return value.tolist() if isinstance(value, np.ndarray | _torch.Tensor) else value

    text = repr([(name, plain(options[name])) for name in sorted(options)])
    return hashlib.sha256(text.encode()).hexdigest()[:12]
