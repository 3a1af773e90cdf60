"""What MNE has no public way for. `tests/test_internals.py` names the test of each function."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne
import numpy as np


def set_locked(info: mne.Info, **fields: Any) -> None:
    """Set what MNE sets only while it changes samples, which we read a trial at a time."""
    with info._unlock():
        info.update(fields)


def file_header(raw: mne.io.BaseRaw) -> dict[str, Any]:
    """Return what the format's reader kept: where its blocks join, and each channel's rate."""
    return raw._raw_extras[0]


def event_rate(epochs: mne.BaseEpochs) -> float:
    """Return the rate at which `epochs.events` count, which resampling does not change."""
    return float(np.ravel(epochs._raw_sfreq)[0])


@contextmanager
def eeglab_samples_from(path: Path) -> Iterator[None]:
    """Have a dataset's samples read from this file, whichever one the dataset names."""
    from mne.io.eeglab import eeglab

    original, eeglab._check_eeglab_fname = eeglab._check_eeglab_fname, lambda *_: str(path)
    try:
        yield
    finally:
        eeglab._check_eeglab_fname = original
