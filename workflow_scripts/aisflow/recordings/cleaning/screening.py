"""One pass over the trials of a window, to find unusable channels and trials with artefacts."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from aisflow.errors import StudyError
from aisflow.recordings.cleaning import artefacts
from aisflow.recordings.cleaning.filters import without_lines, without_trend
from aisflow.recordings.cleaning.flat import flat_stretches, stillness, straightness
from aisflow.recordings.cleaning.repair import bad_sensors, sensor_statistics
from aisflow.recordings.cleaning.repeats import signature
from aisflow.recordings.reading.runs import Samples
from aisflow.recordings.reading.subject_data import Place, SubjectData, Window

_Measures = dict[str, NDArray]


@dataclass(frozen=True)
class Screening:
    reasons: list[str | None]
    """For each trial, the first thing found wrong with it."""
    repaired: list[list[str]]
    status: dict[str, str]
    """The channels that are unusable throughout, and why."""
    flat: list[list[str]]
    """For each trial, the flat channels for which it was rejected."""
    constant: Samples
    """[trial, channel]: the share of samples in constant stretches, however short."""
    straight: Samples
    """For each trial, the share of samples on sloping lines in most channels."""
    signatures: list[Samples]


def screen(
    data: SubjectData, places: Place, window: Window, names: list[str], *, judge_channels: bool
) -> Screening:
    """Without `judge_channels` the channels are settled, and a non-finite one costs the trial."""
    rows = defaultdict(list)
    for place in places:
        for key, values in _measure(data, place, window, names):
            rows[key].append(values)
    signatures = rows.pop("signature")  # These differ in length where runs differ in rate.
    measures = {key: np.array(values) for key, values in rows.items()}
    stretches = np.zeros((len(places), len(names) + len(data.channels.reference)), bool)
    constant = np.zeros(stretches.shape)
    straight, bridged = measures.get("straightness", np.zeros((len(places), 2))).T
    if "stillness" in measures:
        stretches, constant = flat_stretches(measures["stillness"])
        measures["flat"] |= stretches[:, : len(names)] & ~measures["broken"]
    status = _channel_status(data, measures, places[:, 0], names) if judge_channels else {}
    good = np.array([name not in status for name in names])
    reasons = np.full(len(places), None, object)
    repaired: list[list[str]] = [[] for _ in places]
    flat: list[list[str]] = [[] for _ in places]
    constant = constant[:, : len(names)] * good
    if not good.any():
        return Screening(list(reasons), repaired, status, flat, constant, straight, signatures)
    stretches[:, : len(names)] &= good & ~_repairable(data, names)
    reasons[stretches.any(axis=1)] = "flat channel"
    reasons[bridged > 0] = "straight line"
    reasons[measures["flat"][:, good].mean(axis=1) > 0.5] = "flat"
    reasons[measures["broken"][:, good].any(axis=1) | measures["no reference"]] = "non-finite"
    for trial in np.flatnonzero(reasons == "flat channel"):
        flat[trial] = np.array([*names, *data.channels.reference])[stretches[trial]].tolist()
    sound = np.flatnonzero([reason is None for reason in reasons])
    if len(sound):
        measures = {key: values[sound] for key, values in measures.items()}
        bad, too_many = _sensors_to_repair(data, measures, names, good)
        for reason, flags in reversed([*_artefacts(data, measures, good, bad), too_many]):
            reasons[sound[flags]] = reason
        for trial, sensors in zip(sound, bad, strict=True):
            if reasons[trial] is None:
                repaired[trial] = [names[index] for index in np.flatnonzero(sensors)]
                constant[trial, sensors] = 0
    return Screening(list(reasons), repaired, status, flat, constant, straight, signatures)


def _measure(
    data: SubjectData, place: Place, window: Window, names: list[str]
) -> Iterator[tuple[str, NDArray]]:
    steps, sfreq = data.settings.cleaning, data.runs[place[0]].sfreq
    eog, reference = data.channels.eog if steps.blinks is not None else [], data.channels.reference
    samples, whole = data.cut(place, window, [*names, *eog, *reference])
    broken = np.asarray(~np.isfinite(samples).all(axis=1))
    samples[broken] = 0
    flat = np.ptp(samples, axis=1) == 0
    samples[flat] = 0
    brain = slice(len(names))
    yield "broken", broken[brain]
    yield "flat", (flat & ~broken)[brain]
    yield "no reference", np.array(broken[len(names) + len(eog) :].any())
    yield "signature", signature(samples[brain])
    if seconds := steps.flat_duration:
        judged = np.delete(samples, range(len(names), len(names) + len(eog)), axis=0)
        yield "stillness", stillness(judged, round(seconds * sfreq))
        yield "straightness", straightness(samples[brain], round(seconds * sfreq))
    if not (steps.bad_channels or steps.jumps or steps.muscle or steps.blinks or steps.repair):
        return
    samples = without_trend(without_lines(samples, whole, data.lines, sfreq))
    yield "spread", samples[brain].std(axis=1)
    if steps.jumps is not None:
        yield "jumps", artefacts.largest_steps(samples[brain])
    if steps.muscle is not None:
        yield "muscle", artefacts.muscle_amplitudes(samples[brain], sfreq, window[1] - window[0])
    if eog:
        yield "blinks", artefacts.eye_deflections(samples[len(names) :][: len(eog)], sfreq)
    if steps.repair is not None and (electrodes := _of_kind(data, names, "eeg")).any():
        yield "repair", sensor_statistics(samples[brain][electrodes])


def _of_kind(data: SubjectData, names: Sequence[str], kind: str) -> artefacts.Flags:
    return np.array([data.channels.kinds[name] == kind for name in names])


def _repairable(data: SubjectData, names: Sequence[str]) -> artefacts.Flags:
    return _of_kind(data, names, "eeg") & (data.settings.cleaning.repair is not None)


def _channel_status(
    data: SubjectData, measures: _Measures, runs: NDArray[np.int64], names: list[str]
) -> dict[str, str]:
    broken, flat = measures["broken"], measures["flat"]
    status = np.full(len(names), "", object)
    status[(broken | flat).all(axis=0)] = "flat"
    status[broken.all(axis=0)] = "non-finite"
    alive = status == ""
    # Where most channels fail at once, the trial is at fault and not the channels.
    sound = 2 * (broken | flat)[:, alive].sum(axis=1) <= alive.sum()
    for run in np.unique(runs[sound]):
        trials = sound & (runs == run)
        status[flat[trials].mean(axis=0) > 0.5] = "flat"
    status[broken[sound].any(axis=0)] = "non-finite"
    if "stillness" in measures:
        # Channels that fail in turn must not cost more than half of the trials between them.
        costly = flat[sound] & (status == "") & ~_repairable(data, names)
        while 2 * costly.any(axis=1).sum() > len(costly):
            worst = costly.sum(axis=0).argmax()
            status[worst], costly[:, worst] = "flat", False
    if data.settings.cleaning.bad_channels:
        for run in np.unique(runs[sound]):
            spreads = np.median(measures["spread"][sound & (runs == run)], axis=0)
            for kind in set(data.channels.kinds.values()):
                if len(peers := np.flatnonzero(_of_kind(data, names, kind) & (status == ""))):
                    status[peers[artefacts.standing_out(spreads[peers])]] = "bad channel"
    return {name: text for name, text in zip(names, status, strict=True) if text}


def _sensors_to_repair(
    data: SubjectData, measures: _Measures, names: list[str], good: artefacts.Flags
) -> tuple[artefacts.Flags, tuple[str, artefacts.Flags]]:
    """Return [trial, channel], and the trials that have too many."""
    bad = np.zeros_like(measures["flat"])
    electrodes = _of_kind(data, names, "eeg")
    limits = data.settings.cleaning.repair
    if not limits or "repair" not in measures or not (usable := electrodes & good).any():
        return bad, ("bad sensors", np.zeros(len(bad), bool))
    found = bad_sensors(measures["repair"][:, good[electrodes]], limits.threshold)
    bad[:, usable] = found | measures["flat"][:, usable]
    return bad, ("bad sensors", bad[:, usable].mean(axis=1) > limits.max_share)


def _artefacts(
    data: SubjectData, measures: _Measures, good: artefacts.Flags, repaired: artefacts.Flags
) -> Iterator[tuple[str, artefacts.Flags]]:
    """In order of precedence, as a jump also looks like a burst. Repaired sensors do not count."""
    steps = data.settings.cleaning
    for key, step, reason, detect in (
        ("jumps", steps.jumps, "jump", artefacts.jumps),
        ("muscle", steps.muscle, "muscle", artefacts.muscle),
    ):
        if step:
            values = np.where(repaired[..., None], np.median(measures[key], axis=0), measures[key])
            yield reason, detect(values[:, good], step.threshold)
    if steps.blinks and "blinks" in measures:
        if not np.median(measures["blinks"][..., 1], axis=0).any():
            raise StudyError(
                "`cleaning.blinks` needs the EOG, which is flat or non-finite. Name a working "
                "channel under `channels.eog`, or list the subject under `exclude.subjects`."
            )
        yield "blink", artefacts.blinks(measures["blinks"], steps.blinks.threshold)
