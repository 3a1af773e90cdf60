"""Mains lines are found and removed by default, and nothing else is."""

import numpy as np
import pytest

from aisflow import ais, store
from aisflow.recordings.cleaning.decisions import Decisions
from aisflow.recordings.cleaning.subject import clean_subject
from support.nuisances import CONDITIONS, mains, pink, recorded, with_spectrum
from support.recorded import settings_of, to_trials

KEEPING = {"line_noise": False}


def low_passed(freqs):
    return pink(freqs) / (1 + (freqs / 35) ** 24) + 1e-8


def gamma(freqs):
    return pink(freqs) + 0.2 * np.exp(-(((freqs - 60) / 6) ** 2))


def alpha(freqs):
    return pink(freqs) + 1 / (1 + ((freqs - 10) / 0.5) ** 2)


def lines_of(subject, length=1, **typed):
    cleaning = clean_subject(subject, settings_of(trials={"length": length}, **typed))
    return [line.frequency for line in cleaning.lines]


def storage(folder, samples, sfreq, length, **typed):
    _, trials = to_trials(recorded(folder, sfreq, samples), trials={"length": length}, **typed)
    return ais(trials.data[:, 0], 4, estimator="gaussian")


@pytest.mark.parametrize(
    ("sfreq", "length", "frequency", "size", "spectrum", "typed"),
    [
        (500, 1, 49.9, 30, pink, {}),
        (500, 0.2, 60.05, 3, pink, {}),
        (500, 30, 49.9, 3, pink, {}),
        (160, 1, 60.05, 3, pink, {}),
        (200, 1, 49.9, 3, pink, {}),
        (100, 1, 60.05, 3, pink, {}),
        (250, 1, 50, 0.3, low_passed, {}),
        (500, 1, 49.9, 3, pink, {"band": [1, 80], "resample": 250}),
        (500, 5, 49.9, 3, pink, {"cleaning": {"line_noise": 50}}),
        (500, 5, 49.9, 3, pink, {"cleaning": {"line_noise": [50, 100]}}),
    ],
)
def test_wandering_mains_leaves_the_storage_as_it_was(
    tmp_path, sfreq, length, frequency, size, spectrum, typed
):
    rng = np.random.default_rng(0)
    clean = with_spectrum(rng, (1, 60 * sfreq), sfreq, spectrum)
    humming = clean + size * mains(rng, 60 * sfreq, sfreq, frequency, (1, 2))
    keeping = typed | {"cleaning": KEEPING}
    truth = storage(tmp_path, clean, sfreq, length, **keeping)
    assert abs(storage(tmp_path, humming, sfreq, length, **keeping) - truth) > 0.05
    assert storage(tmp_path, humming, sfreq, length, **typed) == pytest.approx(truth, abs=0.03)


@pytest.mark.parametrize("line_freq", [None, 60])
@pytest.mark.parametrize("length", [0.2, 2])
@pytest.mark.parametrize("spectrum", [pink, low_passed, gamma])
def test_data_without_a_line_stay_untouched(tmp_path, spectrum, length, line_freq):
    samples = with_spectrum(np.random.default_rng(0), (8, 10_000), 250, spectrum)
    assert not lines_of(recorded(tmp_path, 250, samples, line_freq=line_freq), length)


def test_alpha_is_no_alias_of_the_third_harmonic(tmp_path):
    rng = np.random.default_rng(0)
    samples = with_spectrum(rng, (8, 9600), 160, alpha) + mains(rng, 9600, 160, 50, [1])
    assert lines_of(recorded(tmp_path, 160, samples)) == pytest.approx([50], abs=0.05)


def test_a_line_in_one_channel_of_one_run_is_fitted_in_all(tmp_path):
    rng = np.random.default_rng(0)
    runs = with_spectrum(rng, (4, 20, 5000), 250)
    runs[1, 7] += 0.5 * mains(rng, 5000, 250, 60.05, [1])
    subject = recorded(tmp_path, 250, *runs, states="aabb")
    typed = {"trials": {"length": 1}, "conditions": CONDITIONS}
    cleaning, trials = to_trials(subject, **typed)
    assert [line.frequency for line in cleaning.lines] == pytest.approx([60.05], abs=0.1)
    kept = to_trials(subject, **typed, cleaning=KEEPING)[1]
    assert (trials.data != kept.data).any(axis=2).all()


def test_the_files_word_lets_a_fainter_line_count(tmp_path):
    rng = np.random.default_rng(0)
    samples = with_spectrum(rng, (20, 15_000), 250) + 0.05 * mains(rng, 15_000, 250, 50, [1])
    assert not lines_of(recorded(tmp_path, 250, samples))
    assert lines_of(recorded(tmp_path, 250, samples, line_freq=50)) == pytest.approx([50], abs=0.1)


def test_harmonics_are_found_where_a_notch_took_the_first(tmp_path):
    rng = np.random.default_rng(0)
    samples = with_spectrum(rng, (2, 10_000), 500) + mains(rng, 10_000, 500, 50, [2, 3])
    assert lines_of(recorded(tmp_path, 500, samples)) == pytest.approx([100, 150], abs=0.2)


def test_trials_too_short_for_a_line_or_a_trend_stay_as_they_are(tmp_path):
    rng = np.random.default_rng(0)
    samples = with_spectrum(rng, (2, 2500), 250) + mains(rng, 2500, 250)
    cleaning, trials = to_trials(recorded(tmp_path, 250, samples), trials={"length": 0.04})
    np.testing.assert_allclose(trials.data[0], 1e-5 * samples[:, :10], rtol=1e-6)
    assert "not detrended" in cleaning.warnings[0]
    assert "too short to fit mains noise" in cleaning.warnings[1]


def test_a_line_after_the_event_decides_nothing_before_it(tmp_path):
    rng = np.random.default_rng(0)
    samples = with_spectrum(rng, (2, 10_000), 250)
    samples += (np.arange(10_000) % 500 >= 250) * mains(rng, 10_000, 250, 50, [1])
    subject = recorded(tmp_path, 250, samples, onsets=range(1, 40, 2))
    before, around = (
        clean_subject(subject, settings_of(trials={"window": [-1, stop]})) for stop in (0, 1)
    )
    assert before.lines == around.lines_before_event == ()
    assert around.lines


def test_the_decision_is_stored_and_files_without_one_open(tmp_path):
    rng, settings = np.random.default_rng(0), settings_of(trials={"length": 1})
    samples = with_spectrum(rng, (2, 2500), 250) + mains(rng, 2500, 250)
    cleaning = clean_subject(recorded(tmp_path, 250, samples), settings)
    cleaning.save(tmp_path)
    assert Decisions.load(tmp_path).lines == cleaning.lines != ()
    arrays = store.read_arrays(tmp_path / "cleaning.npz")
    del arrays["lines"], arrays["lines_before_event"]
    store.write_arrays(arrays, tmp_path / "cleaning.npz")
    assert Decisions.load(tmp_path).lines == ()
