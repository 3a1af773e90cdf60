"""The upper bits of BioSemi's Status channel, which stays with a recording that is converted."""

import numpy as np

from aisflow.recordings.events.trigger_codes import is_analogue
from aisflow.recordings.reading.formats.standard import with_markers, with_warnings
from aisflow.recordings.reading.runs import Run, marker_table

STATUS = "Status"
TRIGGER_BITS = 2**16 - 1
_NEW_EPOCH = 1 << 16
_COMMON_MODE_IN_RANGE = 1 << 20


def with_status(run: Run) -> Run:
    """Add a joint where the recording was resumed, and a bad span where CMS was out of range."""
    if STATUS not in run.info.ch_names or run.epochs is not None:
        return run
    values = run.whole_channel(STATUS)
    has_upper_bits = values.min() < -(2**15) or values.max() > TRIGGER_BITS
    if not has_upper_bits or not np.array_equal(values, np.rint(values)) or is_analogue(values):
        return run
    status, rate = values.astype(np.int64), run.stored_rate(STATUS)
    resumed = 1 + np.flatnonzero(np.diff(status & _NEW_EPOCH) > 0)
    run = with_markers(run, marker_table(run.clock.elapsed(resumed / rate), "boundary"))
    out_of_range = status & _COMMON_MODE_IN_RANGE == 0
    if out_of_range.all() or not out_of_range.any():  # Other makers leave the bit at zero.
        return run
    edges = np.flatnonzero(np.diff(out_of_range, prepend=False, append=False))
    starts, stops = run.clock.elapsed(edges / rate).reshape(-1, 2).T
    return with_warnings(
        with_markers(run, marker_table(starts, "BAD_CMS_out_of_range", stops - starts)),
        f"BioSemi's CMS was out of range for {out_of_range.sum() / rate:g} s, which count as bad.",
    )
