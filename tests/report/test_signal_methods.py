import mne
import numpy as np
import pytest
from scipy.signal import freqz

from aisflow.analyses.signals.report import transition_bands


@pytest.mark.parametrize(("band", "sfreq"), [([8, 150], 1200), ([1, 45], 100), ([0, 4], 160)])
def test_the_stated_edges_are_those_of_the_filter(band, sfreq):
    kernel = mne.filter.create_filter(None, sfreq, band[0] or None, band[1], verbose="error")
    middles = np.mean(transition_bands(band, sfreq), axis=1)
    np.testing.assert_allclose(abs(freqz(kernel, worN=middles, fs=sfreq)[1]), 0.5, atol=0.01)
