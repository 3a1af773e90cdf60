import numpy as np
import pandas as pd

from aisflow.analyses.reaction_time.group import correlate_reaction_times
from support.inputs import simulated_trials
from support.regions import CONTRASTS, assert_empty, regions_table


def correlate(n_subjects, regions, by_trial_count=False):
    """More storage in region x makes a subject faster, but for subject 0. Region y is unrelated."""
    rng = np.random.default_rng(1)
    gains = {"x": rng.uniform(-1, 1, n_subjects), "y": rng.uniform(-1, 1, n_subjects)}
    slowing = -0.05 * gains["x"] + 0.5 * (np.arange(n_subjects) == 0)
    counts = rng.integers(30, 120, n_subjects)
    if by_trial_count:
        gains["x"] = np.log(counts) + 0.05 * gains["x"]
        slowing = -0.2 * np.log(counts / 60) + 0.01 * rng.normal(size=n_subjects)
    ais = pd.DataFrame(
        [
            (str(subject), condition, name, 1 + gain * (condition == "a"), counts[subject])
            for name in gains
            for subject, gain in enumerate(gains[name])
            for condition in "ab"
        ],
        columns=["subject", "condition", "source", "ais", "n_trials"],
    )
    trials = simulated_trials(n_subjects, slowing)
    return correlate_reaction_times(
        ais, trials, regions, contrasts=CONTRASTS, resamples=500, alpha=0.05, seed=0
    )


def test_a_correlation_that_the_number_of_trials_explains_is_not_significant():
    row = correlate(20, regions_table(20), by_trial_count=True).correlations.iloc[1]
    assert row["high"] < -0.7
    assert not row["significant"]


def test_finds_the_sign_of_the_reaction_time_correlation_despite_an_outlier():
    tables = correlate(20, regions_table(20, chosen_by=["a", "b"]))
    table = tables.correlations.set_index("region")
    assert table["significant"].to_dict() == {"y": False, "x": True}
    assert table.loc["x", "high"] < -0.7
    assert set(table["confidence"]) == {0.975}
    assert not table["circular"].any()
    assert tables.subjects.query("subject == '0'")["outlier"].all()


def test_regions_chosen_by_how_subjects_differ_give_a_descriptive_correlation():
    regions = regions_table(20, "x", chosen_by=["ill", "well"])
    regions["chosen_between_subjects"] = True
    [row] = correlate(20, regions).correlations.itertuples()
    assert row.high < -0.7
    assert (row.circular, row.significant) == (True, False)


def test_few_subjects_or_no_region_give_no_correlation():
    assert_empty(correlate(1, regions_table(1)).correlations, "at least 10 subjects")
    assert_empty(correlate(12, regions_table(0)).correlations, "There is no region")
