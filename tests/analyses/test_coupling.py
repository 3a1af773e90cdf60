from dataclasses import fields

import numpy as np
import pytest

from aisflow.analyses.coupling.group import compare_coupling
from aisflow.analyses.coupling.subject import CouplingTables, couple_regions
from support.autoregressive import chain, run_process
from support.eeg_studies import config_with
from support.rates import assert_nominal_rate
from support.regions import (
    assert_empty,
    group_tests,
    region_trials,
    regions_table,
    stack,
)

BLOCK = {"window": [0.1, 0.5], "frequencies": [10, 16], "order": 3, "surrogates": 49}


def block(**changes):
    return config_with(regions={"names": "A"}, coupling=BLOCK | changes).coupling


def process(rng, coefficients, count=20):
    return run_process(coefficients, count, 60, rng).transpose(1, 0, 2)


def couple(subject, a, b, *, peak=None, tmin=0.0, **changes):
    regions = region_trials(subject, a, b, names="ABC"[: len(a)])
    return couple_regions(regions, tmin, peak, coupling=block(**changes), seed=0)


def compare(results, regions=None, space="given"):
    stacked = (
        stack(getattr(result, name.name) for result in results) for name in fields(CouplingTables)
    )
    return compare_coupling(
        CouplingTables(*stacked),
        regions_table(len(results), "ABC") if regions is None else regions,
        group_tests(),
        {},
        thresholds=block().thresholds,
        space=space,
    )


def found(links, query):
    rows = links.query(query)
    return set(rows["condition"] + ":" + rows["source"] + rows["target"])


@pytest.fixture(scope="module")
def chained():
    rng = np.random.default_rng(0)
    return [
        couple(subject, process(rng, chain()), process(rng, chain(0, 0))) for subject in range(6)
    ]


def test_a_chain_gives_its_two_links_and_only_phase_locking_adds_the_indirect_one(chained):
    result = compare(chained)
    assert found(result.links, "significant and measure == 'pdc'") == {"a:AB", "a:BC"}
    assert found(result.links, "significant and measure == 'plv'") == {"a:AB", "a:BC", "a:AC"}
    assert found(result.links, "significant and p_reversed < 0.05") == {"a:AB", "a:BC"}
    counts = result.counts.query("threshold == 0.001").set_index(["measure", "condition"])
    assert list(counts["n_links"]) == [2, 0, 3, 0]
    assert list(counts["n_tested"]) == [6, 6, 3, 3]
    assert result.models["radius"].mean() == pytest.approx(np.sqrt(0.8), abs=0.015)
    assert result.models["stable"].all()

    mean = result.spectra.groupby(["subject", "condition", "source", "target"])["pdc"].mean()
    rows = result.subjects.query("measure == 'pdc'").set_index(mean.index.names)
    np.testing.assert_allclose(rows["value"].sort_index(), mean)
    assert "null" not in rows


def test_counts_of_links_are_circular_if_their_condition_chose_the_regions(chained):
    assert not compare(chained).counts["circular"].any()
    result = compare(chained, regions_table(6, "ABC", chosen_by="ab"))
    assert not result.links["circular"].any()
    assert result.counts["circular"].all()


def test_without_coupling_links_come_at_the_nominal_rate_despite_a_shared_evoked_response():
    rng = np.random.default_rng(1)
    evoked = 10 * np.sin(np.arange(60) * 0.8 - np.arange(3)[:, None, None])
    results = [
        couple(subject, *(process(rng, chain(0, 0)) + evoked for _ in "ab"))
        for subject in range(80)
    ]
    links = stack(compare(results[at : at + 2]).links for at in range(0, 80, 2))
    for _, rows in links.groupby("measure"):
        assert_nominal_rate((rows["p"] <= 0.05).sum(), len(rows))


def test_mixing_alone_passes_for_a_link_but_not_against_reversed_time():
    rng = np.random.default_rng(2)
    mixing = np.array([[1, 0.5, 0], [0, 1, 0], [0, 0.5, 1]])
    results = [
        couple(subject, *(np.tensordot(mixing, process(rng, chain(0, 0)), 1) for _ in "ab"))
        for subject in range(40)
    ]
    links = stack(compare(results[at : at + 4]).links for at in range(0, 40, 4))
    leaks = links.query("measure == 'pdc' and source == 'B'")
    assert leaks["detected"].mean() > 0.9
    assert_nominal_rate((leaks["p_reversed"] <= 0.25).sum(), len(leaks), 0.25)


def test_the_regions_scales_do_not_matter():
    x = process(np.random.default_rng(3), chain())
    scaled = x * np.array([1e-13, 1e-9, 1e-11])[:, None, None]
    values = [couple(0, signal, signal).subjects["value"] for signal in (x, scaled)]
    np.testing.assert_allclose(*values, rtol=1e-5)


def test_the_lag_is_taken_at_the_peak_and_survives_a_source_that_is_upside_down():
    rng = np.random.default_rng(4)
    results = []
    for subject, polarity in enumerate([1, -1, 1, -1]):
        phases = 2 * np.pi * (0.3 * np.arange(60) + rng.random((20, 1)))
        x = np.array([np.cos(phases), polarity * np.cos(phases - 0.7)])
        x += 0.3 * rng.standard_normal(x.shape)
        results.append(couple(subject, x, x, peak=30))
    locking = compare(results, space="source").links.query("measure == 'plv'")
    np.testing.assert_allclose(locking["lag"], 0.7, atol=0.05)
    assert (locking["value"] > 0.9).all()


def test_nothing_after_the_stimulus_reaches_a_window_before_it():
    rng = np.random.default_rng(5)
    x, other = process(rng, chain()), process(rng, chain())
    other[..., :40] = x[..., :40]
    first, second = (
        couple(0, signal, signal, tmin=-0.4, window=[-0.3, 0]) for signal in (x, other)
    )
    np.testing.assert_array_equal(first.subjects["value"], second.subjects["value"])


def test_unstable_and_singular_models_are_reported_and_left_out(chained):
    rng = np.random.default_rng(6)
    x = process(rng, chain())
    growing = x + rng.standard_normal((3, 20, 1)) * 1.15 ** np.arange(60)
    result = compare([*chained, couple(6, growing, x[[0, 0, 1]])])
    assert list(result.models["stable"]) == [True] * 12 + [False] * 2
    assert dict(result.links.groupby("measure")["n_subjects"].max()) == {"pdc": 6, "plv": 7}
    unstable, singular = result.models.attrs["warnings"]
    assert "6 (a)" in unstable and "unstable" in unstable
    assert "6 (b)" in singular and "linearly dependent" in singular


def test_one_subject_one_region_no_region_and_two_trials_give_reasons(chained):
    assert_empty(compare(chained[:1]).links, "at least 2 subjects")
    x = process(np.random.default_rng(7), chain())
    for regions, reason in [
        (regions_table(1, "A"), "two regions"),
        (regions_table(0), "no region"),
    ]:
        for table in vars(compare([couple(0, x[:1], x[:1])], regions)).values():
            assert_empty(table, reason)
    assert_empty(compare([couple(0, x[:, :2], x[:, :2])]).links, "fewer than 3 trials")
