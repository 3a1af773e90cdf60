import numpy as np
import pytest
from mne.time_frequency import morlet, tfr_array_morlet

from aisflow.measures import wavelets
from aisflow.measures.evoked import remove_evoked


def test_the_transform_agrees_with_mne():
    x = np.random.default_rng(0).standard_normal((3, 2, 400))
    x -= x.mean(axis=-1, keepdims=True)
    peer = tfr_array_morlet(x, 200, [8, 30], 4, zero_mean=True)
    ours = np.stack(list(wavelets.morlet_transforms(x, 200, [8, 30], 4)), axis=2)
    np.testing.assert_allclose(ours * np.sqrt(200), peer, atol=1e-10)


def test_a_wavelet_longer_than_the_trial_does_not_wrap_round():
    x = np.random.default_rng(1).standard_normal(100)
    wavelet = morlet(200, [1], 4, zero_mean=True)[0]
    expected = np.convolve(x - x.mean(), wavelet)[len(wavelet) // 2 :][:100] / np.sqrt(200)
    np.testing.assert_allclose(next(wavelets.morlet_transforms(x, 200, [1], 4)), expected)


def test_power_is_a_one_sided_density():
    x = np.random.default_rng(2).standard_normal((200, 500))
    power = wavelets.wavelet_power(x, 250, [40], 7)[0, 100:-100].mean()
    assert power == pytest.approx(2 / 250, rel=0.05)


def test_bariks_epoch_has_74_bins_and_every_frequency_has_one_band():
    assert len(wavelets.bin_starts(378, 512, 0.01)) == 74
    bands = wavelets.band_frequencies([(1, 4), (4, 8), (8, 13), (13, 30), (30, 40)])
    np.testing.assert_array_equal(np.concatenate(bands), np.arange(1, 41))


def test_a_burst_shows_in_its_source_band_and_bin():
    times = np.arange(200) / 200
    x = np.zeros((2, 3, 200))
    x[1] = np.sin(2 * np.pi * 20 * times) * np.exp(-(((times - 0.65) / 0.05) ** 2))
    power = wavelets.binned_band_power(x, 200, [(8, 13), (13, 30)], cycles=4, width=0.1)
    assert np.unravel_index(power[0].argmax(), power[0].shape) == (1, 1, 6)


def test_induced_power_ignores_the_evoked_response_and_the_number_of_trials():
    x = np.random.default_rng(3).standard_normal((3, 20_000))
    induced = remove_evoked(x + 5 * np.sin(np.arange(20_000)))
    np.testing.assert_allclose(induced, remove_evoked(x), atol=1e-12)
    assert induced.var() == pytest.approx(1, rel=0.02)
