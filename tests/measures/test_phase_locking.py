import numpy as np
import pytest
from mne.time_frequency import tfr_array_morlet
from mne_connectivity import spectral_connectivity_epochs

from aisflow.measures.evoked import remove_evoked
from aisflow.measures.phase_locking import phase_locking

FREQS = np.array([38.0, 40, 42])


def locked(lag):
    rng = np.random.default_rng(0)
    phase = 2 * np.pi * (40 * np.arange(250) / 250 + rng.random((40, 1)))
    x = rng.standard_normal((40, 3, 250))
    x[:, 0] += np.cos(phase)
    x[:, 1] += np.cos(phase - lag)
    return x - x.mean(axis=-1, keepdims=True)


def test_values_agree_with_mne_connectivity():
    x = locked(0.8)
    peer = spectral_connectivity_epochs(
        x, method="plv", mode="cwt_morlet", sfreq=250, cwt_freqs=FREQS, cwt_n_cycles=7, verbose=0
    ).get_data("dense")
    ours = phase_locking(x, 250, FREQS, samples=slice(60, 190), shuffles=1)
    expected = [peer[second, first, :, 60:190].mean() for first, second in ours.pairs]
    np.testing.assert_allclose(ours.value, expected, atol=1e-6)


def test_a_locked_pair_beats_every_shuffle_and_keeps_its_lag():
    result = phase_locking(locked(0.8), 250, FREQS, samples=slice(60, 190), shuffles=200)
    assert result.value[0] > result.null[:, 0].max()
    assert result.lag[0] == pytest.approx(0.8, abs=0.1)


def test_a_shared_evoked_response_gives_locking_only_at_the_nominal_rate():
    x = np.random.default_rng(1).standard_normal((400, 20, 2, 60)) + np.cos(np.arange(60))
    results = [phase_locking(s, 250, FREQS[:1], shuffles=99, seed=i) for i, s in enumerate(x)]
    assert 0.025 < np.mean([(r.null >= r.value).sum() < 5 for r in results]) < 0.08


def test_the_imaginary_part_agrees_with_mne_connectivity_less_its_size_by_chance():
    x = locked(0.8)
    options = {"mode": "cwt_morlet", "sfreq": 250, "cwt_freqs": FREQS, "cwt_n_cycles": 7}
    plv, corrected = (
        result.get_data("dense")[1, 0, :, 125]
        for result in spectral_connectivity_epochs(x, method=["plv", "ciplv"], verbose=0, **options)
    )
    # ciPLV is |imaginary| / sqrt(1 - real²), and PLV² is real² + imaginary².
    imaginary = corrected * np.sqrt((1 - plv**2) / (1 - corrected**2))
    waves = tfr_array_morlet(x[:, :2], 250, FREQS, 7, zero_mean=True)[..., 125]
    sines = np.sin(np.angle(waves[:, 0] / waves[:, 1]))
    half_normal_mean = np.sqrt(2 / np.pi * (sines**2).mean(axis=0) / (len(x) - 1))
    ours = phase_locking(x, 250, FREQS, samples=slice(125, 126), shuffles=1)
    assert ours.imaginary[0] == pytest.approx((imaginary - half_normal_mean).mean(), abs=0.005)


def test_the_imaginary_part_ignores_polarity_and_is_zero_on_average_without_a_lag():
    upright, upside_down = (
        phase_locking(locked(0.8) * [[1], [sign], [1]], 250, FREQS, shuffles=1) for sign in (1, -1)
    )
    np.testing.assert_allclose(upright.imaginary, upside_down.imaginary, atol=1e-9)
    rng = np.random.default_rng(2)
    x = rng.standard_normal((2, 1000, 5, 40)) + rng.standard_normal((1000, 5, 40))
    studies = remove_evoked(x).transpose(1, 2, 0, 3)
    excess = [
        phase_locking(study, 250, FREQS * [1, 2, 2.5], shuffles=1).imaginary for study in studies
    ]
    assert abs(np.mean(excess)) < 3 * np.std(excess) / np.sqrt(len(excess))
