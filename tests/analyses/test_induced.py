from dataclasses import fields

import mne
import numpy as np
import pandas as pd
import pytest

from aisflow.analyses.induced.group import compare_induced
from aisflow.analyses.induced.subject import InducedTables, induced_power
from aisflow.errors import StudyError
from aisflow.measures.induced import Timing, sliding_burg_power, sliding_wavelet_power
from aisflow.recordings.cleaning.sensors import SensorTrials
from support.eeg_studies import config_with
from support.rates import assert_nominal_rate
from support.regions import CONTRASTS, as_participants, assert_empty, group_tests, stack
from support.signals import make_signals

SFREQ = 200.0
TIMES = np.arange(-80, 120) / SFREQ
DURING = (TIMES > 0.05) & (TIMES < 0.5)
NAMES = ["O1", "O2", "Fz"]


def trials(seed, peak=60, sizes=(2, 1), count=40):
    """Noise, an evoked 40 Hz burst everywhere, and an induced one at O1 and O2."""
    rng = np.random.default_rng(seed)
    x = rng.standard_normal((3, count, len(TIMES))) + 5 * DURING * np.sin(80 * np.pi * TIMES)
    phases = 2 * np.pi * (peak * TIMES + rng.random((count, 1)))
    x[:2] += np.resize(sizes, count)[:, None] * DURING * np.sin(phases)
    return x


def analyse(x, subject="0", kinds="eeg", filters=None, labels="ab", **induced):
    labels = np.resize(list(labels), x.shape[1])
    signals = make_signals(x, labels, subject=subject, names=NAMES, sfreq=SFREQ, tmin=TIMES[0])
    info = mne.create_info(NAMES, SFREQ, kinds)
    data = signals.data.transpose(1, 0, 2)
    sensors = SensorTrials(subject, data, info, info, np.eye(3), TIMES[0], signals.trials)
    settings = config_with(
        induced={"sensors": ["o1", "O2", "Oz"], **induced}, trials={"equalise": False}
    )
    return induced_power(
        sensors, [*NAMES, "Oz"], signals, settings.induced, settings, filters=filters
    )


def compare(results, contrasts=CONTRASTS, groups=None):
    stacked = (
        stack(getattr(result, name.name) for result in results) for name in fields(InducedTables)
    )
    return compare_induced(
        InducedTables(*stacked),
        group_tests(contrasts),
        as_participants(groups),
    )


def test_both_methods_find_each_subjects_peak_and_the_contrast_but_not_the_evoked_burst():
    peaks = {str(subject): 52 + 3 * subject for subject in range(7)}
    results = [analyse(trials(int(name), peak), name) for name, peak in peaks.items()]
    result = compare(results)
    subjects = result.subjects
    np.testing.assert_allclose(subjects["frequency"], subjects["subject"].map(peaks), atol=2)
    assert list(result.tests["significant"]) == [True, True]
    assert (result.tests["difference"] > 3).all()
    strict = {"strict": {"conditions": ["a", "b"], "alpha": 0.01}}
    assert not compare(results, strict).tests["significant"].any()

    change = result.map.groupby(["source", "condition"])["change"].mean()
    assert change["O1", "a"] > change["O1", "b"] + 3 > 6
    assert change["Fz"].abs().max() < 0.7
    last = result.spectra.query("subject == '6' and 0.15 < time < 0.4")
    assert last.query("frequency == 40")["change"].abs().max() < 3
    assert list(results[0].orders["order"]) == list(range(1, 31))

    groups = {name: "young" if name < "3" else "old" for name in peaks}
    by_age = compare(results, {"age": {"groups": ["young", "old"]}}, groups)
    assert list(by_age.tests["n_subjects"]) == [7, 7]
    assert_empty(compare(results[:1]).tests, "at least two subjects")
    assert_empty(compare(results, {}).tests, "no contrast")


def test_choosing_the_peak_favours_no_condition():
    quick = {"frequencies": [55, 75], "sensors": "O1", "burg": {"order": 4, "step": 0.3}}
    results = [
        analyse(trials(subject, sizes=(0, 0), count=12), str(subject), **quick)
        for subject in range(90)
    ]
    change = stack(result.subjects for result in results).pivot(
        index="subject", columns=["condition", "method"], values="change"
    )
    for larger in (change["a"] > change["b"]).sum():
        assert_nominal_rate(larger, 90, 0.5)
    p = pd.concat(compare(results[at : at + 6]).tests["p"] for at in range(0, 90, 6))
    assert_nominal_rate((p[0] <= 0.25).sum(), 15, 0.25)


def test_choosing_the_peak_does_not_favour_the_condition_with_fewer_trials():
    quick = {"frequencies": [45, 85], "sensors": "O1", "burg": {"order": 4, "step": 0.3}}
    results = (
        analyse(trials(subject, sizes=(0, 0), count=50), str(subject), labels="abbbb", **quick)
        for subject in range(60)
    )
    change = stack(result.subjects for result in results).pivot(
        index="subject", columns=["condition", "method"], values="change"
    )
    for larger in (change["a"] > change["b"]).sum():
        assert_nominal_rate(larger, 60, 0.5)


def test_white_noise_has_its_known_density_by_both_methods():
    x = 3 * np.random.default_rng(0).standard_normal((1, 2000, len(TIMES)))
    timing, freqs = Timing(SFREQ, TIMES[0], (0.15, 0.4), (-0.2, -0.05)), np.array([40.0, 60])
    wavelet = sliding_wavelet_power(x, timing, freqs, 7)
    burg = sliding_burg_power(x, timing, freqs, order=4, length=0.15, step=0.05)
    for density in (wavelet.window, wavelet.baseline, burg.window, burg.baseline):
        np.testing.assert_allclose(density, 2 * 9 / SFREQ, rtol=0.06)
    np.testing.assert_allclose(burg.times, np.arange(-0.325, 0.526, 0.05), atol=1e-6)


def test_nothing_after_the_stimulus_reaches_the_baseline():
    x, other = trials(0), trials(1)
    other[..., TIMES < 0] = x[..., TIMES < 0]
    timing, freqs = Timing(SFREQ, TIMES[0], (0.15, 0.4), (-0.2, 0)), np.array([30.0])
    for power in (
        lambda signal: sliding_wavelet_power(signal, timing, freqs, 7),
        lambda signal: sliding_burg_power(signal, timing, freqs, order=4, length=0.15, step=0.05),
    ):
        np.testing.assert_array_equal(power(x).baseline, power(other).baseline)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sensors": ["Fzz"]}, "Did you mean 'Fz'"),
        ({"sensors": ["Oz"]}, "all bad"),
        ({"kinds": ["mag", "grad", "eeg"]}, "one kind"),
        ({"window": [0.3, 0.58]}, "lengthen `trials.window`"),
        ({"x": trials(0, count=3)}, "two trials"),
        ({"x": np.ones((3, 8, len(TIMES)))}, "flat"),
    ],
)
def test_bad_input_is_explained(change, message):
    with pytest.raises(StudyError, match=message):
        analyse(**{"x": trials(0, count=8)} | change)


def test_the_map_of_sources_sums_the_power_of_their_orientations():
    x = trials(0)
    mixing = np.random.default_rng(0).standard_normal((2, 3))
    filters = np.array([mixing, np.eye(3)[[2, 0]], np.full((2, 3), np.nan)])
    summed = analyse(x, filters=filters).map.set_index(["source", "condition"])
    assert list(summed.index.unique("source")) == NAMES[:2]
    for source, weights in zip(NAMES[:2], filters, strict=False):
        for first, condition in enumerate("ab"):
            row = summed.loc[source, condition]
            courses = np.tensordot(weights, x[:, first::2], axes=1)
            timing = Timing(SFREQ, TIMES[0], (0.15, 0.4), (-0.2, -0.05))
            mean = sliding_wavelet_power(courses, timing, np.array([row["frequency"]]), 7)
            expected = 2 * mean.window[0], 2 * mean.baseline[0]
            np.testing.assert_allclose([row["power"], row["baseline"]], expected, rtol=1e-5)


def test_each_sensors_power_averages_to_the_groups_and_shows_where_the_response_is():
    result = analyse(trials(0))
    keys, rows = ["condition", "method"], result.sensors
    means = rows[rows["in_group"]].groupby(keys)[["frequency", "power", "baseline"]].mean()
    np.testing.assert_allclose(
        means, result.subjects.set_index(keys).loc[means.index, [*means]], 1e-5
    )
    change = rows.groupby("sensor")["change"]
    assert change.max()["Fz"] < 3 < change.min()[["O1", "O2"]].min()
