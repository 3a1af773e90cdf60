"""EDF, EDF+ and BDF. MNE's reader interpolates slower channels and joins records across pauses."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from aisflow.errors import listing
from aisflow.recordings.channels.names import is_electrode
from aisflow.recordings.reading.formats.standard import with_markers
from aisflow.recordings.reading.rates import reader
from aisflow.recordings.reading.runs import Clock, Run, Samples, StoredChannels, marker_table
from aisflow.study.subjects.subject import Recording

_FIELD_WIDTHS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "filters": 80,
    "samples": 8,
}
_VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "μv": 1e-6, "\x83êv": 1e-6, "nv": 1e-9}
_ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d*\.?\d*))?\x14([^\0]*)")
_BYTES_AT_ONCE = 2**25


@dataclass(frozen=True)
class _Records:
    path: Path
    offset: int
    count: int
    width: int
    """Bytes per sample."""
    samples: NDArray[np.int64]
    """Per signal and record."""

    def blocks(self, first: int, last: int) -> Iterator[NDArray[np.uint8]]:
        size = self.width * int(self.samples.sum())
        step = max(1, _BYTES_AT_ONCE // size)
        for start in range(first, last, step):
            shape = min(step, last - start), size
            yield np.asarray(np.memmap(self.path, np.uint8, "r", self.offset + start * size, shape))

    def columns(self, signal: int) -> slice:
        start = self.width * int(self.samples[:signal].sum())
        return slice(start, start + self.width * int(self.samples[signal]))

    def digital(self, start: int, stop: int, signals: Sequence[int]) -> NDArray[np.int32]:
        first, skipped = divmod(start, per_record := int(self.samples[signals[0]]))
        columns = [self.columns(signal) for signal in signals]
        blocks = self.blocks(first, -(-stop // per_record))
        stored = np.hstack([np.stack([block[:, span] for span in columns]) for block in blocks])
        stored = stored.reshape(len(signals), -1, self.width)[:, skipped : skipped + stop - start]
        # In the upper bytes of a 32-bit word, a sample keeps its sign.
        words = np.zeros((*stored.shape[:2], 4), np.uint8)
        words[..., -self.width :] = stored
        return words.view("<i4")[..., 0] >> 8 * (4 - self.width)


def open_edf(recording: Recording) -> Run:
    path = Path(recording.file)
    head, fields = _header(path)
    numbers = {
        key: np.array([float(text.replace(",", ".")) for text in texts])
        for key, texts in fields.items()
        if key.endswith(("_min", "_max", "samples"))
    }
    samples, width = numbers["samples"].astype(np.int64), 3 if head[0] == 255 else 2
    offset, duration = 256 * (len(samples) + 1), float(_text(head[244:252]).replace(",", "."))
    count = (path.stat().st_size - offset) // (width * int(samples.sum()))
    records = _Records(path, offset, count, width, samples)
    is_text = np.isin(fields["label"], ["EDF Annotations", "BDF Annotations"])
    signals = np.flatnonzero(~is_text & (samples > 0))
    if not len(signals) or count < 1 or duration <= 0:
        raise ValueError("it holds no samples, or its records have no duration")
    names = _unique([fields["label"][signal] for signal in signals])
    is_trigger = np.isin([name.casefold() for name in names], ["status", "trigger"])
    units = [fields["unit"][signal].casefold() for signal in signals]
    scale, shift = _calibration({key: values[signals] for key, values in numbers.items()})
    volts = np.where(is_trigger, 1, [_VOLTS.get(unit, 1) for unit in units])
    if width == 3:  # BioSemi's header gives its bits the range of a voltage.
        scale[is_trigger], shift[is_trigger] = 1, 0

    def read(start: int, stop: int, picks: Sequence[int]) -> Samples:
        digital = records.digital(start, stop, list(signals[picks]))
        return (digital * scale[picks, None] + shift[picks, None]) * volts[picks, None]

    stored = StoredChannels(samples[signals] / duration, count * duration, read)
    rate = float(stored.rates.max())
    markers, starts = _annotations(records, np.flatnonzero(is_text))
    is_discontinuous = head[192:197] in (b"EDF+D", b"BDF+D")
    clock = _clock(starts, duration, rate) if is_discontinuous else Clock()
    warnings = []
    if (stated := int(_text(head[236:244]) or -1)) not in (count, -1):
        warnings.append(
            f"Its header announces {stated * duration:g} s, but it holds {stored.seconds:g} s."
        )
    if pauses := len(clock.stored_starts) - 1:
        warnings.append(
            f"It is discontinuous, with {pauses} pause{'s' if pauses > 1 else ''}. Onsets count "
            "the paused time too."
        )
    warnings += _unit_warnings(names, units)
    run = Run(
        recording,
        mne.create_info(names, rate, ["stim" if flag else "eeg" for flag in is_trigger]),
        reader(stored, rate),
        np.array([round(stored.seconds * rate)]),
        np.array([0]),
        clock=clock,
        stored=stored,
        warnings=tuple(warnings),
    )
    return with_markers(run, markers, marker_table(clock.elapsed_starts[1:], "boundary"))


def _header(path: Path) -> tuple[bytes, dict[str, list[str]]]:
    with path.open("rb") as file:
        head = file.read(256)
        if not (count := _text(head[252:])).isdecimal():
            raise ValueError("it has no EDF or BDF header")
        return head, {
            key: [_text(file.read(width)) for _ in range(int(count))]
            for key, width in _FIELD_WIDTHS.items()
        }


def _text(content: bytes) -> str:
    """The standard asks for ASCII in the header and UTF-8 in annotations; many write Latin-1."""
    content = content.partition(b"\0")[0].strip()
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("latin-1")


def _unique(labels: list[str]) -> list[str]:
    """Number the channels that share a label, as MNE does."""
    counts = Counter(labels)
    return [
        f"{label}-{labels[:at].count(label)}" if counts[label] > 1 else label
        for at, label in enumerate(labels)
    ]


def _calibration(limits: dict[str, Samples]) -> tuple[Samples, Samples]:
    physical = limits["physical_max"] - limits["physical_min"]
    digital = limits["digital_max"] - limits["digital_min"]
    scale = np.where(physical, physical, 1) / np.where(digital, digital, 1)
    return scale, limits["physical_min"] - limits["digital_min"] * scale


def _unit_warnings(names: list[str], units: list[str]) -> Iterator[str]:
    """AIS ignores a channel's scale, but a reference or a spatial filter does not."""
    known = {name: unit in _VOLTS for name, unit in zip(names, units, strict=True)}
    known = {name: has_unit for name, has_unit in known.items() if is_electrode(name)}
    if len(set(known.values())) > 1:
        yield (
            f"Unlike the other electrodes, {listing(name for name in known if not known[name])} "
            "have no known unit and are taken to be in volts, which may spoil a reference."
        )


def _annotations(records: _Records, signals: NDArray[np.intp]) -> tuple[pd.DataFrame, Samples]:
    """Return the markers, and when each record starts, both counted from the first sample."""
    starts = np.full(records.count, np.nan)
    rows = []
    for signal in signals:
        span = records.columns(signal)
        texts = (
            row.tobytes() for block in records.blocks(0, records.count) for row in block[:, span]
        )
        for record, text in enumerate(texts):
            for number, (onset, lasting, names) in enumerate(_ANNOTATION.findall(text)):
                if number == 0 and signal == signals[0] and not names.partition(b"\x14")[0]:
                    starts[record] = float(onset)
                for name in filter(None, map(_text, names.split(b"\x14"))):
                    rows.append((float(onset), name, float(lasting or 0)))
    markers = pd.DataFrame(rows, columns=["onset", "event", "duration"])
    # MNE writes a marker of several channels once for each, as NAME@@CHANNEL.
    plain = markers.assign(event=[name.partition("@@")[0] for name in markers["event"]])
    markers = plain[~plain.duplicated() | (plain["event"] == markers["event"])]
    first = np.nan_to_num(starts[0])
    return markers.assign(onset=markers["onset"] - first), starts - first


def _clock(starts: Samples, duration: float, rate: float) -> Clock:
    tolerance = max(0.5 / rate, 0.0011)  # Some writers round the times to milliseconds.
    pauses = np.diff(starts) - duration
    if not (pauses > -tolerance).all():
        raise ValueError("it is discontinuous, and its records' times are missing or overlap")
    first = np.append(0, 1 + np.flatnonzero(pauses > tolerance))
    return Clock(first * duration, np.nan_to_num(starts[first]))
