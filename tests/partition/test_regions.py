"""Parts and separators of graphs that have no coordinates."""

import numpy as np
import pyamg
import pytest
import scipy.sparse as sp
from scipy.sparse.csgraph import maximum_flow
from scipy.spatial import Delaunay

from ddprec import gallery
from ddprec.kernels import csr
from ddprec.matrix import Matrix
from ddprec.partition import choose_partition, dissect
from ddprec.partition.aggregates import Graph
from ddprec.partition.regions import bisect


def pattern(i, j, n):
    edges = sp.csr_array((np.ones(len(i)), (i, j)), (n, n))
    return Matrix(100 * sp.eye_array(n) - edges - edges.T).csr


def mesh(n, seed=0):
    points = np.random.default_rng(seed).random((n, 2))
    triangles = Delaunay(points).simplices
    return pattern(triangles.ravel(), np.roll(triangles, 1, axis=1).ravel(), n), points


def bordered(A):
    ones = np.ones((1, A.shape[0]))
    return sp.block_array([[A, ones.T], [ones, [[1.0]]]])


GRAPHS = {
    "mesh": lambda: mesh(3000)[0],
    "aggregated mesh": lambda: mesh(50_000)[0],
    "nodes": lambda: sp.kron(mesh(600)[0], np.eye(5) + 1),
    "large nodes": lambda: sp.kron(mesh(60)[0], np.eye(40) + 1),
    "lakes": lambda: gallery.poisson(gallery.ragged_coast((90, 90), land=0.55, feature=3)),
    "identity rows": lambda: sp.block_diag([sp.eye_array(2000), mesh(2000)[0]]),
    "diagonal": lambda: sp.eye_array(2000),
    "chain": lambda: gallery.poisson((1, 3000)),
    "dense row": lambda: bordered(mesh(2000)[0]),
    "cliques": lambda: np.kron(np.eye(2), np.eye(400) + 1),
    "cube": lambda: pyamg.gallery.poisson((14, 14, 14)),
    "random": lambda: pattern(*np.random.default_rng(0).integers(3000, size=(2, 9000)), 3000),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_an_edge_joins_a_node_of_the_tree_only_to_its_ancestors(name):
    A = Matrix(GRAPHS[name]()).csr
    partition, again = (
        choose_partition(A, None, None, 200, nested=True, threads=t) for t in (1, 3)
    )
    assert np.array_equal(partition.labels, again.labels)
    assert np.bincount(partition.labels).max() <= 301
    tree, (i, j) = dissect(A, partition), A.nonzero()
    assert not ((tree.leaf[i] ^ tree.leaf[j]) >> np.maximum(tree.level[i], tree.level[j])).any()


@pytest.mark.parametrize("seed", range(4))
def test_a_cut_is_as_small_as_the_largest_flow(seed):
    A, points = mesh(600, seed)
    levels = np.digitize(points[:, 0], [0.3, 0.7]).astype(np.int32)
    short = abs(levels[A.tocoo().row] - levels[A.indices]) <= 1
    A = pattern(A.tocoo().row[short], A.indices[short], 600)
    beyond = Graph(*csr.rows_of(A)[:2]).beyond_cut(levels, 0, 2)
    assert not beyond[levels == 0].any()
    separator = ~beyond & ((abs(A) @ beyond > 0) | (levels == 2))

    # Each vertex is an entrance and an exit, with room for one path between them.
    source, sink = sp.csr_array([levels == 0]), sp.csr_array([levels == 2]).T
    network = sp.block_array(
        [
            [None, sp.eye_array(600), np.zeros((600, 1)), None],
            [A != 0, None, None, sink],
            [source, None, None, None],
            [None, None, None, [[0]]],
        ]
    )
    flow = maximum_flow(sp.csr_array(network.toarray().astype(np.int32)), 1200, 1201)
    assert separator.sum() == flow.flow_value


def test_a_strait_is_found_in_any_numbering():
    mask = np.ones((60, 101), bool)
    mask[3:, 45] = False
    order = np.random.default_rng(0).permutation(mask.sum())
    A = Matrix(gallery.poisson(mask)[order][:, order]).csr
    level = dissect(A, choose_partition(A, None, None, 500, nested=True)).level
    assert np.sum(level == level.max()) == 3


def test_a_graph_unlike_a_mesh_is_left_to_metis():
    assert bisect(GRAPHS["random"](), 300, nested=True, threads=1) is None
