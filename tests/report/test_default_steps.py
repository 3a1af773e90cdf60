from dataclasses import replace

import pytest

from aisflow.analyses.signals.report import methods
from aisflow.analyses.signals.step_report import step_checks, step_columns
from aisflow.recordings.cleaning.decisions import Decisions
from aisflow.recordings.cleaning.lines import Line
from aisflow.store import read_table, write_table
from support.finished import cap, finished_study

SUBJECTS = dict.fromkeys("123")


def texts(results):
    return " ".join(list(step_checks(results))[1].texts), " ".join(methods(results))


def with_lines(results, subject, *frequencies):
    folder = results.of_subject("cleaning", subject)
    lines = tuple(map(Line, frequencies))
    replace(Decisions.load(folder), lines=lines).save(folder)


def test_each_step_says_what_it_did_in_each_subject(tmp_path):
    results = finished_study(tmp_path, cap(), SUBJECTS, trials={"window": [0, 1]})
    with_lines(results, "2", 59.98, 119.94)
    trials, ais = (read_table(tmp_path / f"{name}.parquet") for name in ("trials", "ais"))
    trials.loc[2, "reason"] = "outlier"
    ais.loc[ais["subject"] == "3", "n_trials"] = 4
    write_table(trials, tmp_path / "trials.parquet")
    write_table(ais, tmp_path / "ais.parquet")
    checks, methods = texts(results)
    assert checks == (
        "Detrending: every trial. Mains noise: removed in 1 of 3 subjects. Outliers: 1 trial "
        "rejected. Evoked response: subtracted in 2 of 3 subjects."
    )
    assert step_columns(results).to_numpy().tolist() == [
        [1, "none", "subtracted"],
        [0, "60 and 119.9", "subtracted"],
        [0, "none", "kept"],
    ]
    for part in ("Mains noise at 60 Hz", "detrended", "outliers (1 trial)", "For AIS, the evoked"):
        assert part in methods
    assert "kept in 1 subject with fewer than 5" in methods


def test_the_methods_name_only_what_ran(tmp_path):
    steps = {"detrend": False, "outliers": False}
    checks, methods = texts(finished_study(tmp_path, cap(), SUBJECTS, cleaning=steps))
    assert checks == (
        "Detrending: off. Mains noise: no line was removed. Outliers: off. Evoked response: kept."
    )
    assert not [word for word in ("detrend", "noise", "outlier", "evoked") if word in methods]


@pytest.mark.parametrize(
    ("asked", "named"), [(50, "50 Hz and its harmonics"), ([50, 100, 150], "50 and 100 Hz was")]
)
def test_frequencies_of_the_config_are_named_as_far_as_they_were_removed(tmp_path, asked, named):
    results = finished_study(tmp_path, cap(), SUBJECTS, cleaning={"line_noise": asked})
    with_lines(results, "1", 50, 100)
    assert f"Line noise at {named}" in texts(results)[1]
