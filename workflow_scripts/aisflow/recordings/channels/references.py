"""Which channels were recorded against one reference, and so can be given another."""

import re
from collections.abc import Mapping, Sequence

from aisflow.errors import StudyError, grouped, listing
from aisflow.recordings.channels.names import INTRACRANIAL, derivation
from aisflow.recordings.reading.runs import Run
from aisflow.study.user_files.tables import read_user_table

_BIPOLAR = "bipolar"
_UNSTATED = re.compile(r"|ref\d?|le|ar|avg?|car")
_FEWEST_ON_ONE = 3
"""In a bipolar chain, an electrode is the second of two pairs at most."""


def referential_groups(runs: Sequence[Run], kinds: Mapping[str, str]) -> list[list[str]]:
    """Return the scalp electrodes and the contacts that have a common reference in all runs."""
    groups: list[list[str]] = []
    for family in (("eeg",), INTRACRANIAL):
        names = [name for name, kind in kinds.items() if kind in family]
        in_runs = [_with_common_reference(run, names) for run in runs]
        for run, found in zip(runs, in_runs, strict=True):
            if found != in_runs[0]:
                raise StudyError(
                    f"{listing(sorted(set(found) ^ set(in_runs[0])), 4)} are bipolar in only one "
                    f"of {runs[0].name} and {run.name}. Leave a run out."
                )
        groups += filter(None, in_runs[:1])
    return groups


def check_same_reference(runs: Sequence[Run], names: Sequence[str]) -> None:
    """Without a new reference, a difference between runs would be one between their references."""
    first = _references(runs[0], names)
    for run in runs[1:]:
        for name, against in _references(run, names).items():
            if against and first[name] and against != first[name]:
                raise StudyError(
                    f"{name} was recorded against {first[name].upper()} in {runs[0].name}, and "
                    f"against {against.upper()} in {run.name}. Set `reference`, or leave a run out."
                )


def _with_common_reference(run: Run, names: Sequence[str]) -> list[str]:
    by_reference = grouped(
        ("" if _UNSTATED.fullmatch(against) else against, name)
        for name, against in _references(run, names).items()
    )
    fewest = 1 if len(by_reference) == 1 else max(_FEWEST_ON_ONE, len(names) / 4)
    common = {
        against: members
        for against, members in by_reference.items()
        if against != _BIPOLAR and (not against or len(members) >= fewest)
    }
    if len(common) > 1:
        parts = (
            f"{listing(members, 3)} against {against.upper() or 'an unnamed one'}"
            for against, members in common.items()
        )
        raise StudyError(
            f"The channels of {run.name} have no common reference ({'; '.join(parts)}), so they "
            "cannot be given another, nor be used in source space. Set `reference: none`, or list "
            "all but one set under `channels.exclude`."
        )
    return next(iter(common.values()), [])


def _references(run: Run, names: Sequence[str]) -> dict[str, str]:
    """Return what each channel was recorded against, by its name or its table; else ''."""
    rows = read_user_table(path, required=["name"]).rows if (path := run.recording.channels) else []
    listed = {run.find(row["name"] or ""): row["reference"] for row in rows if row.get("reference")}
    found = {}
    for name in names:
        pair = derivation(run.stored_names.get(name, name))
        against = (pair[1] if pair else listed.get(name) or "").casefold()
        found[name] = _BIPOLAR if run.is_bipolar or against.startswith(_BIPOLAR) else against
    return found
