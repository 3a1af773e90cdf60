"""GDF, whose channels may differ in sampling rate as those of EDF do."""

from collections.abc import Sequence
from dataclasses import replace

import mne
import numpy as np

from aisflow.mne_internals import file_header
from aisflow.recordings.reading.formats.standard import continuous
from aisflow.recordings.reading.runs import Run, Samples, StoredChannels
from aisflow.study.subjects.subject import Recording

_REJECTED_TRIAL = "1023"


def open_gdf(recording: Recording) -> Run:
    raw = mne.io.read_raw_gdf(recording.file)
    run = continuous(recording, raw)
    events = run.markers["event"].replace(_REJECTED_TRIAL, "BAD_rejected_trial")
    run = replace(run, markers=run.markers.assign(event=events))
    header = file_header(raw)
    numerator, denominator = header["record_length"]
    rates = header["n_samps"][header["sel"]] * float(denominator) / float(numerator)
    if len(set(rates)) == 1:
        return run
    names = np.array(raw.ch_names)
    # MNE leaves channels as they are if all that it reads share a rate.
    parts = {
        rate: mne.io.read_raw_gdf(recording.file, exclude=list(names[rates != rate]), verbose=40)
        for rate in set(rates)
    }

    def read(start: int, stop: int, picks: Sequence[int]) -> Samples:
        return parts[rates[picks[0]]].get_data(list(names[picks]), start, stop)

    seconds = float(header["n_records"]) * float(numerator) / float(denominator)
    return replace(run, stored=StoredChannels(rates, seconds, read))
