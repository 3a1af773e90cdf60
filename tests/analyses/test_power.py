"""DICS power of a simulated subject, from its recording to the tables."""

import pandas as pd
import pytest

from aisflow.analyses.power.localiser import pooled_windows
from aisflow.analyses.power.subject import read_windows, source_power
from aisflow.errors import StudyError
from aisflow.recordings.cleaning.subject import clean_subject
from aisflow.recordings.cleaning.trials import read_trials
from aisflow.simulate import faces, simulate_subject
from aisflow.sources.forward import lead_field
from aisflow.study.subjects.simulated import simulated_subjects
from support.dipoles import grid_of
from support.recorded import settings_of

PLACES = {"V1": faces.REGIONS["V1"], "PPC": faces.REGIONS["PPC"], "frontal": (-30, 45, 15)}
MAPS = {
    "rhythm": {"band": [9, 22]},
    "gamma": {"band": [60, 90], "window": [0.1, 0.45], "baseline": [-0.4, -0.05]},
    "narrow": {"band": [9, 10], "window": [0.1, 0.4]},
    "uneven": {"band": [60, 90], "window": [0.1, 0.4], "baseline": [-1, -0.05]},
}


@pytest.fixture(scope="module")
def power(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faces")
    simulate_subject(folder, "01", study="faces", trials=16, sfreq=200, artefacts=False)
    (subject,) = simulated_subjects(folder, study="faces", subjects=1)
    settings = settings_of(
        conditions={block: {"block": block} for block in ("face", "house")},
        trials={"window": [-1, -0.05]},
        space="source",
        power=MAPS,
    )
    cleaning = clean_subject(subject, settings)
    lead = lead_field(read_trials(subject, cleaning, settings), grid_of(list(PLACES.values())))

    def estimate(name):
        entry = settings.power.named[name]
        windows = read_windows(subject, cleaning, settings, name=name, entry=entry)
        return source_power(windows, lead, list(PLACES), name=name, entry=entry, settings=settings)

    return estimate


def difference(table, first, second):
    wide = table.pivot_table("decibels", "source", "condition")
    return wide[first] - wide[second]


def test_the_planted_rhythm_has_more_power_in_face_blocks(power):
    table = power("rhythm")
    gain = difference(table, "face", "house")
    # Of the 12 dB planted, a beamformer cancels much: the dipoles lie some mm off its points.
    assert gain[["V1", "PPC"]].between(3, 12).all()
    assert abs(gain["frontal"]) < 1.5
    assert table["n_trials"].nunique() == 1


def test_the_localiser_sees_the_response_in_the_visual_region_alone(power):
    table = power("gamma")
    rise = difference(pooled_windows(table), "task", "baseline")
    assert rise["V1"] > 3
    assert rise[["PPC", "frontal"]].abs().max() < 1.5
    by_condition = table.groupby("source")["decibels"].mean()
    pd.testing.assert_series_equal(by_condition, rise, check_names=False, atol=0.1)


@pytest.mark.parametrize(
    ("name", "message"), [("narrow", "cannot resolve"), ("uneven", "the same length")]
)
def test_windows_that_cannot_serve(power, name, message):
    with pytest.raises(StudyError, match=f"power.{name}`?: .*{message}"):
        power(name)
