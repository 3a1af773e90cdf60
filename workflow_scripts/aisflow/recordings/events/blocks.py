"""Which event a trial belongs to when trials are cut by length."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from aisflow.errors import listing
from aisflow.recordings.events.markers import durations, matches, named_events
from aisflow.recordings.reading.runs import Run
from aisflow.study.config.settings import Reading

_LONGEST_PULSE = 0.05
"""Seconds. Formats give a marker without a duration one sample, and triggers the pulse's width."""


def covering_events(
    run: Run, events: pd.DataFrame, starts: NDArray[np.int64], settings: Reading
) -> tuple[pd.DataFrame, list[str]]:
    """Return for each trial the last event that lasts throughout it, and warnings."""
    length, until = settings.trials.length or 0, settings.trials.until
    onsets, lasting = events["onset"].to_numpy(float), durations(events)
    named = _named(events, settings)
    ends_a_block = np.ones(len(events), bool)
    if until and [name.casefold() for name in until] != ["next"]:
        ends_a_block = named | matches(events["event"], until)
    is_short = lasting < length - 0.5 / run.sfreq
    extended = is_short & (ends_a_block if until else named & (lasting <= _LONGEST_PULSE))
    limits = np.append(np.sort(onsets[ends_a_block & np.isfinite(onsets)]), np.inf)
    following = limits[np.searchsorted(limits[:-1], onsets + 0.5 / run.sfreq)]
    ends = np.where(extended, following, onsets + lasting)
    covering, n_samples = np.full(len(starts), -1), max(1, round(length * run.sfreq))
    for row, (first, last) in enumerate(np.rint(run.clock.stored([onsets, ends]).T * run.sfreq)):
        covering[(starts >= first) & (starts + n_samples <= last)] = row
    warnings = []
    if extended.any() and not until:
        warnings.append(
            f"The markers {listing(events['event'][extended].unique())} have no duration, so each "
            "lasts until the next marker of any kind, or the end. `trials.until` decides this."
        )
    return events.drop(columns="duration", errors="ignore").reindex(covering), warnings


def _named(events: pd.DataFrame, settings: Reading) -> NDArray[np.bool_]:
    """Return the events that the config selects, by name or by another of their columns."""
    named = matches(events["event"], named_events(settings))
    for match in settings.conditions.values():
        if matched := [matches(events[key], match[key]) for key in match if key in events]:
            named = named | np.all(matched, axis=0)
    return named
