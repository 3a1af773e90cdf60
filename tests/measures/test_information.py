import numpy as np
import pytest

from aisflow.measures import information
from aisflow.measures.information import ksg_blocks, ksg_conditionals


@pytest.fixture
def batches(monkeypatch):
    """The number of variants in each shared search."""
    sizes, search = [], information.variant_information

    def noted(shared, variants, *arguments, **trials):
        sizes.append(len(variants))
        return search(shared, variants, *arguments, **trials)

    monkeypatch.setattr(information, "variant_information", noted)
    return sizes


def assert_equal_to_single_estimates(widths, n_given, n_points):
    rng = np.random.default_rng(0)
    target, *variants = (rng.normal(size=(width, n_points)) for width in [1, *widths])
    given = rng.normal(size=(n_given, n_points))
    found = ksg_conditionals(target[0], variants, given, k=4, trial_length=n_points, theiler=0)
    expected = [ksg_blocks(variant, target, given, k=4) for variant in variants]
    np.testing.assert_array_equal(list(found), expected)


def test_variants_of_any_width_keep_their_order_and_values(batches, monkeypatch):
    monkeypatch.setattr(information, "_MOST_VALUES", 1)
    assert_equal_to_single_estimates([1] * 66 + [2, 2, 3] + [1] * 5 + [2, 1], 3, 300)
    assert batches == [32, 32, 5]


def test_variants_do_not_share_lists_that_are_longer_than_any_batch_repays(batches):
    assert_equal_to_single_estimates([1] * 40, 1, 20_000)
    assert batches == []
