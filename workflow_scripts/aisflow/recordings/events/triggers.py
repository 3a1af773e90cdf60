"""The events on a run's trigger channels."""

import re
from collections.abc import Container, Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from aisflow.recordings.channels.choice import describe_channels, find_all
from aisflow.recordings.events.trigger_codes import (
    Codes,
    as_stored,
    by_port,
    is_analogue,
    stuck_bits,
    whole_numbers,
)
from aisflow.recordings.reading.formats.biosemi import STATUS, TRIGGER_BITS
from aisflow.recordings.reading.runs import Run, Samples, marker_table
from aisflow.study.config.recordings import TriggerSettings
from aisflow.study.config.settings import Reading
from aisflow.study.user_files.text import as_number

_USUAL_FIRST = ("STI101", "STI 014", "STI014", "UPPT001", "STATUS", "STIM", "TRIG", "MARKER")
_SUMS = ("STI101", "STI 014", "STI014")
_SINGLE_LINE = re.compile(r"STI ?0(0\d|1[0-6])")


def read_triggers(
    run: Run, settings: Reading, wanted: Sequence[str]
) -> tuple[list[pd.DataFrame], list[str]]:
    """Return the events of each channel that has any, the usual channel first, and warnings."""
    options = settings.trials.trigger or TriggerSettings()
    names = find_all(options.channels or [], run, "`trials.trigger.channels`")
    codes = [int(number) for number in map(as_number, wanted) if number and number.is_integer()]
    tables: dict[str, pd.DataFrame] = {}
    warnings = []
    for name, samples in _channels(run, names) if names else _usual(run, settings, tables):
        rate = run.stored_rate(name)
        found, notes = _decode(name, samples, rate, options.mask, codes)
        table = marker_table(
            run.clock.elapsed(found.starts / rate), found.values.astype(str), found.lengths / rate
        )
        if len(table) and not any(table.equals(other) for other in tables.values()):
            tables[name] = table
            warnings += notes
    return [table.assign(trigger=name) for name, table in tables.items()], warnings


def _usual(
    run: Run, settings: Reading, with_events: Container[str]
) -> Iterator[tuple[str, Samples]]:
    """Neuromag's single lines are read last, and only if their sum turned out to be empty."""
    names = [name for name, kind in describe_channels(run, settings)[0].items() if kind == "stim"]
    usual = [name for start in _USUAL_FIRST for name in names if name.upper().startswith(start)]
    names = list(dict.fromkeys(usual + names))
    lines = [name for name in names if _SINGLE_LINE.fullmatch(name) and name not in _SUMS]
    for group in ([name for name in names if name not in lines], lines):
        if not any(name in with_events for name in _SUMS):
            yield from (channel for channel in _channels(run, group) if not is_analogue(channel[1]))


def _channels(run: Run, names: list[str]) -> Iterable[tuple[str, Samples]]:
    if run.stored is not None or not names:
        return ((name, run.whole_channel(name)) for name in names)
    # One pass through the file for all of them.
    picks = [run.info.ch_names.index(name) for name in names]
    return zip(names, run.read(0, 0, int(run.lengths[0]), picks), strict=True)


def _decode(
    name: str, samples: Samples, rate: float, mask: int | None, wanted: list[int]
) -> tuple[Codes, list[str]]:
    levels = whole_numbers(samples)
    # Neuromag's sixteenth line is stored as the sign.
    has_16_bits = name == STATUS or re.fullmatch(r"STI[12]0\d", name)
    levels = levels & TRIGGER_BITS if has_16_bits else levels if mask else np.abs(levels)
    if mask:
        return as_stored(levels & mask, rate), []
    stuck, warnings = stuck_bits(levels), []
    stored, found = as_stored(levels, rate), by_port(levels ^ stuck, rate)
    if np.isin(stored.values, wanted).sum() > np.isin(found.values, wanted).sum():
        found = stored
    elif stuck and len(found.values):
        warnings.append(
            f"The bits of {stuck} are always high on {name}, and are taken off its codes."
        )
    if name == STATUS:  # BioSemi starts with whatever the port was left at.
        found = Codes(*(column[found.starts > 0] for column in vars(found).values()))
    hidden = np.isin(found.added, wanted) & ~np.isin(found.values, wanted)
    if hidden.any():
        warnings.append(
            f"On {name}, {hidden.sum()} codes begin while other lines are high, and are not used: "
            f"{found.added[hidden][0]} reads as {found.values[hidden][0]}. Give the bits of "
            "your codes as `trials.trigger.mask`."
        )
    return found, warnings
