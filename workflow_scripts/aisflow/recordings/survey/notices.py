"""What the user should know about how a subject's recordings were read and screened."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from aisflow.errors import grouped, listing
from aisflow.recordings.channels.names import derivation
from aisflow.recordings.cleaning.screening import Screening
from aisflow.recordings.cleaning.spatial import has_projectors_by_run
from aisflow.recordings.reading.subject_data import SubjectData

_NOTABLE = 0.002
"""This share of constant samples can give white noise 0.01 nats."""
_BRIDGED = "most channels run in a straight line, as where samples were interpolated"


def reading_warnings(data: SubjectData) -> Iterator[str]:
    """Those that need no look at the samples."""
    in_source_space = data.settings.space == "source"
    yield from by_file(
        (run.name, text)
        for run in data.runs
        for text in (*run.warnings, *(run.source_warnings if in_source_space else ()))
    )
    yield from data.channels.warnings
    typed = [name.casefold() for name in data.settings.reference or []]
    referential = {name for group in data.channels.referential for name in group}
    if typed not in ([], ["none"]) and not referential:
        yield "`reference` has no effect, as no channel that is analysed has a common reference."
    elif typed not in ([], ["none"]):
        kinds = data.channels.kinds
        lone = [name for name in kinds if name not in referential and derivation(name)]
        if lone:
            yield f"`reference` leaves the bipolar channels {listing(lone, 4)} as they are."
    if in_source_space and typed not in ([], ["average"]) and data.channels.average:
        yield "Source space takes the average reference, whatever `reference` says."
    if has_projectors_by_run(data):
        yield (
            "The runs have different SSP projectors, and each gets its own. A difference between "
            "runs may be one between their projectors."
        )
    lowest = min(run.sfreq for run in data.runs)
    if data.sfreq > 1.01 * lowest:
        yield (
            f"`resample` raises the rate from {lowest:g} to {data.sfreq:g} Hz. Interpolated "
            "samples are predictable, which inflates AIS."
        )


def by_file(warnings: Iterable[tuple[str, str]]) -> Iterator[str]:
    """Say each of these (file, text) once, with the files that it is about."""
    files = grouped((text, name) for name, text in warnings)
    return (f"{listing(names, 4)}: {text}" for text, names in files.items())


def left_out_warnings(causes: Mapping[str, str]) -> Iterator[str]:
    by_cause = grouped((why, name) for name, why in causes.items())
    return (f"Left out {listing(names, 40)}: {why}." for why, names in by_cause.items())


def flat_warnings(found: Screening, channels: Sequence[str]) -> Iterator[str]:
    if number := found.reasons.count("flat"):
        yield f"Rejected {_trials(number)} in which most channels were flat or at their limit."
    if counts := Counter(name for names in found.flat for name in names):
        names = listing(f"{name} ({count})" for name, count in counts.most_common())
        yield (
            f"Rejected {_trials(found.reasons.count('flat channel'))} in which a channel was flat "
            f"or at its limit: {names}. To keep such trials, mark the channel as bad."
        )
    if number := found.reasons.count("straight line"):
        yield f"Rejected {_trials(number)} in which {_BRIDGED}."
    is_kept = [reason is None for reason in found.reasons]
    kept = found.constant[is_kept]
    if (share := found.straight[is_kept].sum() / max(1, len(kept))) > _NOTABLE:
        yield (
            f"For {share:.1%} of the kept samples, {_BRIDGED}. This inflates AIS: lower "
            "`cleaning.flat_duration`."
        )
    shares = dict(zip(channels, kept.sum(axis=0) / max(1, len(kept)), strict=True))
    if notable := [f"{name} ({share:.1%})" for name, share in shares.items() if share > _NOTABLE]:
        yield (
            f"In the kept trials, some samples lie in short flat stretches: {listing(notable)}. "
            "These inflate AIS: lower `cleaning.flat_duration`, or mark the channels as bad."
        )


def _trials(number: int) -> str:
    return f"{number} trial{'s' if number > 1 else ''}"
