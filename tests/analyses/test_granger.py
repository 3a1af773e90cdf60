import numpy as np
import pandas as pd
import pytest

from aisflow.analyses.granger.group import compare_granger
from aisflow.analyses.granger.settings import Spectra
from aisflow.analyses.granger.subject import granger_spectra
from aisflow.errors import StudyError
from support.coupled import driven_pair
from support.regions import (
    CONTRASTS,
    as_participants,
    assert_empty,
    group_tests,
    region_trials,
    regions_table,
    stack,
)


def spectra(subject, couplings, smoothing=5):
    rng = np.random.default_rng(subject)
    regions = region_trials(
        subject, *(driven_pair(rng, 12, 40, coupling=c, delay=2) for c in couplings)
    )
    return granger_spectra(
        regions, Spectra(frequencies=[4, 150], step=4, smoothing=smoothing), seed=0
    )


def compare(tables, transfer=None, regions=None, contrasts=CONTRASTS, groups=None, **statistics):
    return compare_granger(
        stack(tables),
        regions_table(len(tables)) if regions is None else regions,
        transfer,
        group_tests(contrasts, **statistics),
        as_participants(groups),
    )


@pytest.fixture(scope="module")
def planted():
    return [spectra(subject, (0.8, 0.4)) for subject in range(9)]


def test_finds_the_direction_and_the_stronger_condition(planted):
    tables = compare(planted)
    assert tables.spectra["frequency"].max() == 48
    links, contrasts = tables.links.query("significant"), tables.contrasts.query("significant")
    assert set(links["source"]) == set(contrasts["source"]) == {"y"}
    assert set(links["condition"]) == {"a", "b"}
    assert (contrasts["mass"] > 0).all()
    assert not contrasts["circular"].any()
    assert tables.links.attrs["warnings"] == []


def test_a_difference_counts_only_above_the_shuffled_control(planted):
    biased = [table.assign(shuffled=table["granger"] + 0.01) for table in planted]
    contrasts = compare(biased).contrasts
    assert contrasts["p_corrected"].min() < 0.05
    assert not contrasts["significant"].any()


def test_groups_are_compared(planted):
    weak = [spectra(subject, (0.2, 0.2)) for subject in range(9, 13)]
    groups = {str(n): "strong" if n < 9 else "weak" for n in range(13)}
    tables = compare(
        planted[:5] + weak, contrasts={"g": {"groups": ["weak", "strong"]}}, groups=groups
    )
    differing = tables.contrasts.query("p_corrected <= 0.05")
    assert set(differing["source"]) == {"y"}
    assert (differing["mass"] < 0).all()


def test_after_transfer_only_its_links_are_compared(planted):
    transfer = pd.DataFrame(
        {"contrast": ["a_vs_b"], "source": "y", "target": "x", "detected": True, "linked": True}
    )
    contrasts = compare(planted, transfer).contrasts
    assert contrasts["circular"].all()
    assert contrasts["detected"].any()
    assert not contrasts["significant"].any()
    assert list(contrasts["p_corrected"]) == list(contrasts["p"])
    assert_empty(compare(planted, transfer.assign(detected=False)).contrasts, "No link differs")


def test_no_link_keeps_the_error_rate():
    pool = [spectra(subject, (0, 0)) for subject in range(140)]
    studies = [
        compare(pool[start : start + 7], alpha=0.2, cluster_p=0.05) for start in range(0, 140, 7)
    ]
    # Bonferroni's correction may be conservative, so only the upper bound is tested.
    for name in ("links", "contrasts"):
        assert sum((getattr(study, name)["p_corrected"] <= 0.2).any() for study in studies) <= 7


def test_one_subject_or_no_region_gives_a_reason(planted):
    assert_empty(compare(planted[:1]).links, "at least 2 subjects")
    for table in vars(compare([planted[0].iloc[:0]], regions=regions_table(0))).values():
        assert_empty(table, "There is no region")


def test_too_little_smoothing_is_refused():
    with pytest.raises(StudyError, match=r"granger\.smoothing.*from 2\.5"):
        spectra(0, (0, 0), smoothing=1)
