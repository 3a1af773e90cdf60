import numpy as np
import pytest

from aisflow.measures.decoding.blocks import block_splits, come_in_blocks, number_blocks


def test_random_orders_are_seldom_taken_for_blocks():
    rng, runs = np.random.default_rng(0), np.arange(120) // 30
    found = [come_in_blocks(rng.permutation(120) < 40, runs) for _ in range(500)]
    assert np.mean(found) < 0.03


def test_blocks_are_found_from_the_order_or_from_the_recordings():
    trials, one_file = np.arange(200), np.zeros(200, int)
    assert come_in_blocks(trials[:32] // 4 % 2 == 0, one_file[:32])
    assert not come_in_blocks(trials % 2 == 0, one_file)
    # A class is rare in one file and common in the other, but the trials still take turns.
    uneven = (trials % 3 == 0) ^ (trials < 100)
    assert come_in_blocks(uneven, trials // 100)
    assert not come_in_blocks(uneven, one_file)


@pytest.mark.parametrize(("n_blocks", "folds"), [(4, 6), (5, 2), (8, 6), (30, 2)])
def test_every_two_adjacent_blocks_are_tested_once_and_never_trained_on(n_blocks, folds):
    rng = np.random.default_rng(0)
    labels = np.repeat(np.arange(n_blocks) % 2 == 0, rng.integers(3, 9, n_blocks))
    blocks, tested = number_blocks(labels), []
    for train, test in block_splits(labels, rng, folds=folds, per_class=None):
        assert labels[train].mean() == labels[test].mean() == 0.5
        assert not set(blocks[train]) & set(blocks[test])
        tested += np.unique(blocks[test]).reshape(-1, 2).tolist()
    assert sorted(tested) == [[first, first + 1] for first in range(n_blocks - 1)]
