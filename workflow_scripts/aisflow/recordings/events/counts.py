"""Every marker and trigger code of a subject, with its count and what became of it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from aisflow.errors import listing
from aisflow.recordings.events.markers import matches
from aisflow.recordings.events.onsets import NOT_CHANNELS, UNUSED
from aisflow.recordings.events.tables import as_label


class EventCount(NamedTuple):
    event: str
    origin: str
    """The file, the table, the epochs, or the name of a trigger channel."""
    use: str
    """Its conditions, or else unused, joint or bad span."""
    number: int


def count_events(seen: pd.DataFrame, trials: pd.DataFrame) -> list[EventCount]:
    conditions: dict[tuple[object, str], dict[str, None]] = defaultdict(dict)
    channels = trials.get("trigger", [None] * len(trials))
    for event, channel, names in zip(trials["event"], channels, trials["conditions"], strict=True):
        for origin in (channel, *NOT_CHANNELS):
            conditions[event, origin] |= dict.fromkeys(names)
    named = seen.dropna(subset="event")
    counts = Counter(zip(map(as_label, named["event"]), named["origin"], named["use"], strict=True))
    return [
        EventCount(event, origin, use or ", ".join(conditions[event, origin]) or UNUSED, number)
        for (event, origin, use), number in counts.items()
    ]


def in_order(counts: Sequence[EventCount]) -> list[EventCount]:
    """Add up those of several subjects, and sort codes by their value."""
    totals: Counter[tuple[str, str, str]] = Counter()
    for count in counts:
        totals[count[:3]] += count.number
    keys = sorted(
        totals, key=lambda key: (key[1], key[0].zfill(12) if key[0].isdigit() else key[0])
    )
    return [EventCount(*key, totals[key]) for key in keys]


def ambiguous_codes(seen: pd.DataFrame, wanted: Sequence[str]) -> Iterator[str]:
    """A button may send the code of a stimulus, on a channel of its own."""
    triggers = seen[~seen["origin"].isin(NOT_CHANNELS)]
    for name in wanted:
        found = triggers[matches(triggers["event"], [name])]
        if found["origin"].nunique() > 1:
            used = found.loc[found["use"] == "", "origin"].unique()
            yield (
                f"The code {name} occurs on {listing(found['origin'].unique())}, and is taken from "
                f"{listing(used)}. Name the right channel under `trials.trigger.channels`."
            )
