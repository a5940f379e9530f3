import numpy as np
import pytest

from ddprec import AdditiveSchwarz, Partition, gallery
from tests.support.dense import COAST, SMALL


def test_labels_with_gaps_keep_their_order():
    partition = Partition.from_labels([7, -2, 7, 100])
    assert partition.labels.tolist() == [1, 0, 1, 2]
    assert len(partition) == 3


def test_boxes_on_a_mask_leave_out_those_on_land():
    mask = np.array([[1, 1, 0, 0, 1], [0, 1, 0, 0, 1], [1, 0, 1, 0, 0]], bool)
    assert Partition.boxes(mask, 2).labels.tolist() == [0, 0, 1, 0, 1, 2, 3]


def test_boxes_of_unequal_sides_in_three_dimensions():
    labels = Partition.boxes((2, 4, 6), (1, 2, 3)).labels.reshape(2, 4, 6)
    assert (labels == np.arange(8).reshape(2, 2, 2).repeat(2, 1).repeat(3, 2)).all()


def test_strips_cut_the_longest_axis_unless_told():
    assert Partition.strips((2, 4), 2).labels.tolist() == [0, 0, 1, 1] * 2
    assert Partition.strips((2, 4), 2, axis=0).labels.tolist() == [0] * 4 + [1] * 4


def test_columns_are_numbered_in_c_order_whichever_axis_is_vertical():
    levels = np.array([[2, 0, 1], [3, 3, 0]])
    mask, number = np.arange(3)[:, None, None] < levels, np.array([[0, -1, 1], [2, 3, -1]])
    by_level, by_column = Partition.columns(mask), Partition.columns(mask.transpose(1, 2, 0), -1)
    assert (by_level.labels == np.broadcast_to(number, mask.shape)[mask]).all()
    assert by_column.labels.tolist() == [0, 0, 1, 2, 2, 2, 3, 3, 3]
    assert by_level.is_columns
    assert not Partition.boxes(mask, 2).is_columns


def test_metis_parts_are_even_and_compact():
    A = gallery.poisson((60, 60)).tocoo()
    labels = Partition.metis(A, 9).labels
    assert np.bincount(labels).max() <= 1.1 * 400
    assert np.sum(labels[A.row] < labels[A.col]) <= 1.4 * 4 * 60


@pytest.mark.parametrize("count", [1, 2, 4, 7, 12, 30])
@pytest.mark.parametrize("A", [gallery.poisson((30, 40)), SMALL["poisson"]], ids=["box", "coast"])
def test_a_count_gives_that_many(A, count):
    assert len(AdditiveSchwarz(A, count, coarse=None).partition) == count


def test_minimal_overlap_shares_one_line():
    strips = Partition.strips((6, 5), 2)
    for subdomains in (strips, strips.labels):
        M = AdditiveSchwarz(gallery.poisson((6, 5)), subdomains, overlap="minimal")
        assert np.intersect1d(*M.subdomains).tolist() == [15, 16, 17, 18, 19]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Partition.from_labels([0.5, 1]), "one integer for each"),
        (lambda: Partition.from_labels([]), "one integer for each"),
        (lambda: Partition.boxes((4, 4), 0), "size=0"),
        (lambda: Partition.boxes((4, 4), (2, 2, 2)), "one for each axis"),
        (lambda: Partition.boxes(np.zeros((4, 4), bool), 2), "no wet cell"),
        (lambda: Partition.boxes(np.full((4, 4), -200.0), 2), "boolean wet mask"),
        (lambda: Partition.strips(COAST, 0), "count=0"),
        (lambda: Partition.strips(COAST, 2, axis=2), "axis=2"),
        (lambda: Partition.columns((2, 3, 4), axis=3), "axis=3"),
        (lambda: Partition.columns((5,)), "no columns"),
    ],
)
def test_bad_arguments(make, words):
    with pytest.raises(ValueError, match=words):
        make()
