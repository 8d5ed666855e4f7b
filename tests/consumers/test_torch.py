"""PyTorch's tensors as they come, and PyTorch Geometric's graphs and clusters."""

import builders
import numpy as np
import pytest
import torch
import torch_geometric
from recipes import python_with
from torch_geometric.data import Data, HeteroData
from torch_geometric.loader import ClusterLoader

import gpupart as gp
from gpupart.interop.pyg import ClusterData

pytestmark = pytest.mark.filterwarnings("ignore:Sparse")

MATRIX = builders.with_weights(builders.mesh(600), lambda random, m: random.integers(1, 9, m))
INDEX = torch.tensor(np.array(MATRIX.nonzero()), dtype=torch.int64)
WEIGHTS = torch.tensor(MATRIX.data)
EXPECTED = gp.partition(MATRIX, 5)


def same(result):
    return np.array_equal(result.labels, EXPECTED.labels) and result.cut == EXPECTED.cut


@pytest.mark.parametrize("dtype", [torch.int64, torch.float32, torch.float16, torch.bfloat16])
@pytest.mark.parametrize("layout", ["coo", "csr", "csc", "bsr"])
def test_sparse_tensors(layout, dtype):
    dense = torch.tensor(MATRIX.toarray()).to(dtype)
    blocks = {"blocksize": (2, 2)} if layout == "bsr" else {}
    tensor = dense.to_sparse(layout=getattr(torch, f"sparse_{layout}"), **blocks)
    assert same(result := gp.partition(tensor, 5, device=torch.device("cpu:0")))
    assert np.array_equal(gp.nested_dissection(tensor).perm, gp.nested_dissection(MATRIX).perm)
    assert sum(part.matrix.sum() for part in gp.decompose(tensor, result)) == MATRIX.sum()
    assert torch.equal(tensor.to_dense(), dense)


def test_duplicates_add_up_and_gradients_do_no_harm():
    halves = (WEIGHTS / 2).repeat(2).requires_grad_()
    assert same(gp.partition(torch.sparse_coo_tensor(INDEX.repeat(1, 2), halves), 5))


@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16])
@pytest.mark.parametrize("wrap", [torch.Tensor.int, torch_geometric.EdgeIndex])
def test_an_edge_index_with_half_precision(wrap, dtype):
    ones = torch.ones(600, dtype=dtype)
    graph = gp.Graph.from_edge_index(wrap(INDEX), None, WEIGHTS.to(dtype), vertex_weights=ones)
    assert same(gp.partition(graph, 5))


def test_data_is_a_graph():
    assert same(gp.partition(Data(edge_index=INDEX, edge_weight=WEIGHTS, num_nodes=600), 5))
    with_loners = Data(x=torch.zeros(610, 1), edge_index=INDEX, edge_weight=-WEIGHTS)
    assert gp.nested_dissection(with_loners).perm.size == 610


@pytest.mark.parametrize(
    ("graph", "cause"),
    [
        (INDEX, "from_edge_index"),
        (torch.ones(2, 3, 3).to_sparse(), "one of a batch"),
        (torch.ones(2, 3).to_sparse_csr(), "square"),
        (HeteroData(), "to_homogeneous"),
        (Data(num_nodes=3), "no edge_index"),
        (Data(edge_index=INDEX, num_nodes=5), "has 5 vertices"),
    ],
)
def test_what_is_no_graph(graph, cause):
    with pytest.raises(gp.InputError, match=cause):
        gp.partition(graph, 2)


def test_a_device_that_we_have_not():
    with pytest.raises(gp.InputError, match="device is 'meta'"):
        gp.partition(MATRIX, 2, device=torch.device("meta"))


DATA = Data(x=torch.arange(600)[:, None], edge_index=INDEX, edge_attr=WEIGHTS)


@pytest.mark.parametrize("options", [{}, {"recursive": True}, {"sparse_format": "csc"}])
def test_the_loader_yields_every_node_once_with_its_edges(options):
    assert not (torch_geometric.typing.WITH_PYG_LIB or torch_geometric.typing.WITH_TORCH_SPARSE)
    batches = list(ClusterLoader(ClusterData(DATA, 6, **options), batch_size=2, shuffle=True))
    assert sorted(torch.cat([batch.x[:, 0] for batch in batches]).tolist()) == list(range(600))
    assert len(batches) == 3 and max(batch.num_nodes for batch in batches) <= 206
    assert sum(batch.num_edges for batch in batches) > 0.85 * MATRIX.nnz
    for batch in batches:
        rows, columns = batch.x[batch.edge_index, 0].numpy()
        assert np.array_equal(MATRIX[rows, columns], batch.edge_attr)


def test_options_count_also_with_saved_clusters(tmp_path):
    is_trained = torch.arange(600) < 120
    weights = torch.stack([torch.ones(600), is_trained], dim=1)
    plain = ClusterData(DATA, 4, save_dir=tmp_path)
    for _ in range(2):
        clusters = ClusterData(DATA, 4, save_dir=tmp_path, vertex_weights=weights)
        assert max(int(is_trained[own.x[:, 0]].sum()) for own in clusters) == 30
    assert len(list(tmp_path.rglob("*.pt"))) == 2 and len(plain) == 4


@pytest.mark.parametrize("name", ["from_edge_index", "ClusterLoader"])
def test_a_recipe(name):
    exec(python_with(name), names := {})
    assert "labels" in names or "batch" in names
