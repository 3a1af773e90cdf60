"""One simulated recording, written byte by byte in each format as its specification lays it out."""

import struct
from dataclasses import dataclass, field
from datetime import UTC, datetime

import mne
import numpy as np
from scipy.io import savemat

from support.matlab import fieldtrip, save_mat

NAMES = ["Fz", "Cz", "Pz", "Oz"]


@dataclass
class Simulated:
    samples: np.ndarray
    """[channel, time] in whole microvolts, which every format holds exactly."""
    rate: int
    events: list = field(default_factory=list)
    """(sample, code)"""
    joints: list = field(default_factory=list)
    bad: list = field(default_factory=list)
    """(start, stop)"""
    names: list = field(default_factory=NAMES.copy)

    def markers(self, joint="boundary", bad="BAD_span", event=str):
        """Return (sample, number of samples, name)."""
        return sorted(
            [(at, 0, event(code)) for at, code in self.events]
            + [(at, 0, joint) for at in self.joints]
            + [(start, stop - start, bad) for start, stop in self.bad],
            key=lambda marker: marker[0],
        )

    def pulses(self, width=3):
        levels = np.zeros(self.samples.shape[1], int)
        for at, code in self.events:
            levels[at : at + width] = code
        return levels

    def cut(self, starts, length):
        return 1e-6 * np.array([self.samples[:, start : start + length] for start in starts])


def white(seconds=10, rate=100, *, seed=0, names=NAMES, **marks):
    samples = np.random.default_rng(seed).normal(0, 2000, (len(names), round(seconds * rate)))
    return Simulated(samples.round().astype(int), rate, names=list(names), **marks)


def write_fif(path, data, triggers=None, **names):
    """`triggers` maps channels to their levels."""
    triggers = triggers or {}
    kinds = ["eeg"] * len(data.names) + ["stim"] * len(triggers)
    info = mne.create_info([*data.names, *triggers], data.rate, kinds)
    raw = mne.io.RawArray(
        np.vstack([1e-6 * data.samples, *triggers.values()]), info, 77, verbose=40
    )
    for at, length, name in data.markers(**names):
        raw.annotations.append((77 + at) / data.rate, length / data.rate, name)
    raw.save(path, fmt="double", overwrite=True, verbose=40)
    return path


def write_edf(path, signals, seconds, *, markers=None, starts=None, units=(), encoding="utf-8"):
    """`signals` maps labels to digital values; `markers` holds (onset, duration, name)."""
    width, units = 3 if path.suffix == ".bdf" else 2, dict(units)
    kind = path.suffix[1:].upper()
    columns = {
        label: np.asarray(values, "<i4").reshape(seconds, -1, 1).view("u1")[..., :width]
        for label, values in signals.items()
    }
    version = "24BIT" if width == 3 else ""
    if markers is not None:
        version = f"{kind}+{'C' if starts is None else 'D'}"
        texts = [f"+{start}\x14\x14\0" for start in (range(seconds) if starts is None else starts)]
        for number, (onset, lasting, name) in enumerate(markers):
            texts[number % seconds] += f"+{onset:.7f}\x15{lasting:.7f}\x14{name}\x14\0"
        stored = b"".join(text.encode(encoding).ljust(300, b"\0") for text in texts)
        columns[f"{kind} Annotations"] = np.frombuffer(stored, "u1").reshape(seconds, -1, width)
    count, most = len(columns), 2 ** (8 * width - 1)
    cells = [("X X X X", 80), ("", 80), ("02.03.04", 8), ("05.06.07", 8), (256 * count + 256, 8)]
    cells += [(version, 44), (seconds, 8), (1, 8), (count, 4)]
    cells += [(label, 16) for label in columns] + [("", 80)] * count
    cells += [(units.get(label, "uV"), 8) for label in columns]
    cells += ([(-most, 8)] * count + [(most - 1, 8)] * count) * 2 + [("", 80)] * count
    cells += [(column.shape[1], 8) for column in columns.values()] + [("", 32)] * count
    header = b"".join(str(text).encode(encoding).ljust(size) for text, size in cells)
    first = b"\xffBIOSEMI" if width == 3 else b"0       "
    path.write_bytes(first + header + np.hstack(list(columns.values())).tobytes())
    return path


def write_gdf(path, signals, seconds, markers=()):
    """Version 1.25. `markers` holds (sample, number of samples, code)."""
    count = len(signals)
    columns = [np.asarray(values, "<i2").reshape(seconds, -1) for values in signals.values()]
    content = b"GDF 1.25" + b" " * 160 + b"2004030205060700"
    content += struct.pack("<q44xqIII", 256 * count + 256, seconds, 1, 1, count)
    content += b"".join(label.encode().ljust(16) for label in signals)
    content += b" " * 80 * count + b"uV      " * count
    for kind in ("<f8", "<i8"):
        content += np.repeat([-32768, 32767], count).astype(kind).tobytes()
    content += b" " * 80 * count
    content += np.array([column.shape[1] for column in columns] + [3] * count, "<i4").tobytes()
    content += bytes(32 * count) + np.hstack(columns).tobytes()
    at, lengths, codes = np.array(markers, int).reshape(-1, 3).T
    content += struct.pack("<B3xI", 3, len(at))
    for values, kind in ((at + 1, "<u4"), (codes, "<u2"), (0 * at, "<u2"), (lengths, "<u4")):
        content += values.astype(kind).tobytes()
    path.write_bytes(content)
    return path


def write_brainvision(path, data, common=""):
    channels = [f"Ch{at + 1}={name},,1,µV" for at, name in enumerate(data.names)]
    header = [
        "Brain Vision Data Exchange Header File Version 1.0",
        f"[Common Infos]\nCodepage=UTF-8\nDataFile={path.stem}.eeg\nMarkerFile={path.stem}.vmrk",
        f"DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels={len(channels)}",
        f"SamplingInterval={1e6 / data.rate}\n{common}\n[Binary Infos]\nBinaryFormat=INT_16",
        "[Channel Infos]",
    ]
    path.write_text("\n".join([*header, *channels, "[Comment]\n"]), encoding="utf-8")
    markers = data.markers("New Segment,", "Bad Interval,Userdefined", "Stimulus,S{:3}".format)
    lines = [
        f"Mk{number + 1}={name},{at + 1},{max(length, 1)},0\n"
        for number, (at, length, name) in enumerate([(0, 1, "New Segment,"), *markers])
    ]
    title = "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
    path.with_suffix(".vmrk").write_text(title + "".join(lines))
    data.samples.T.astype("<i2").tofile(path.with_suffix(".eeg"))
    return path


def write_set(path, samples, rate, events=(), *, names=NAMES, xmin=0.0, **more):
    """`samples` is [channel, time] or [channel, time, epoch]; `events` holds dicts of fields."""
    length, count = samples.shape[1], samples.shape[2] if samples.ndim == 3 else 1
    dataset = {
        "data": samples.astype(float),
        "chanlocs": np.array([(name,) for name in names], [("labels", "O")]),
        **{"nbchan": len(names), "pnts": length, "trials": count, "srate": float(rate)},
        **{"xmin": xmin, "xmax": xmin + (length - 1) / rate, "event": np.empty(0)},
    }
    if len(events):
        rows = [tuple(event.values()) for event in events]
        dataset["event"] = np.array(rows, [(key, "O") for key in events[0]])
    savemat(path, {"EEG": dataset | more}, appendmat=False)
    return path


def write_cnt(path, data, *, width=2, stated=None):
    count, length = data.samples.shape
    start, frame = 900 + 75 * count, width * count
    setup = bytearray(start)
    struct.pack_into("<H4xH", setup, 370, count, data.rate)
    struct.pack_into("<i", setup, 864, length if stated is None else stated)
    struct.pack_into("<i", setup, 886, start + frame * length)
    for at, name in enumerate(data.names):
        place = np.cos(at), np.sin(at)
        struct.pack_into("<10s9x2f32xf8xf", setup, 900 + 75 * at, name.encode(), *place, 204.8, 1)
    flagged = [(at, code, 0) for at, code in data.events] + [(at, 0, 0xE0) for at in data.joints]
    flagged += [flag for first, last in data.bad for flag in ((first, 0, 0xC0), (last, 0, 0xD0))]
    events = b"".join(
        struct.pack("<HxBi11x", code, flags, start + frame * (at + 1))
        for at, code, flags in sorted(flagged)
    )
    table = struct.pack("<Bii", 2, len(events), 0) + events
    path.write_bytes(setup + data.samples.T.astype(f"<i{width}").tobytes() + table)
    return path


def write_egi(path, data):
    """Simple binary has a channel for each event, which is 1 for as long as that lasts."""
    lines = {}
    for at, length, name in data.markers("epoc", "BAD_", "{:<4}".format):
        lines.setdefault(name, np.zeros(data.samples.shape[1]))[at : at + (length or 3)] = 1
    count, length = data.samples.shape
    header = struct.pack(">i6hi", 4, 2004, 3, 2, 5, 6, 7, 0)
    header += struct.pack(">5hih", data.rate, count, 1, 0, 0, length, len(lines))
    body = np.vstack([data.samples, *lines.values()]).T.astype(">f4")
    path.write_bytes(header + "".join(lines).encode() + body.tobytes())
    return path


def write_mff(path, data):
    """The four channels are the first of a net of 32; the others repeat them backwards."""
    from mffpy.writer import BinWriter, Writer

    rest = np.resize(data.samples[:, ::-1], (33 - len(data.samples), data.samples.shape[1]))
    binary = BinWriter(sampling_rate=data.rate, data_type="EEG")
    for at, block in enumerate(np.split(np.vstack([data.samples, rest]), data.joints, axis=1)):
        binary.add_block(block.astype("f4"), offset_us=0 if at else None)
    start = datetime(2004, 3, 2, tzinfo=UTC)
    writer = Writer(str(path))
    writer.addxml("fileInfo", recordTime=start)
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    writer.addbin(binary)
    events = [
        {
            "beginTime": datetime.fromtimestamp(start.timestamp() + (at + 0.25) / data.rate, UTC),
            "duration": 1000,
            "code": str(code),
        }
        for at, code in data.events
    ]
    writer.addxml("eventTrack", name="codes", trackType="STIM", events=events)
    writer.write()
    return path


def write_curry(path, data):
    def listed(name, rows):
        return f"\n{name} START\n{name} END\n{name} START_LIST\n{rows}\n{name} END_LIST\n"

    count, length = data.samples.shape
    entries = {"NumSamples": length, "NumChannels": count, "NumTrials": 1, "AmplifierInfo": "none"}
    entries |= {"SampleFreqHz": data.rate, "SampleTimeUsec": 1e6 / data.rate}
    entries |= {f"Start{unit}": 1 for unit in ("Year", "Month", "Day", "Hour", "Min", "Sec")}
    entries |= {"StartMillisec": 0, "DataByteOrder": "INTEL", "DataSampOrder": "SAMP"}
    header = "".join(f"{key} = {value}\n" for key, value in entries.items())
    header += f"DEVICE_PARAMETERS START\nDataUnit = uV\nNumChanThisGroup = {count}\n"
    header += "DEVICE_PARAMETERS END\n" + listed("LABELS", "\n".join(data.names))
    header += listed("SENSORS", "\n".join(f"0 {40 * at - 60} 70" for at in range(count)))
    header += listed("IMPEDANCE_VALUES", " ".join(["5"] * count))
    path.with_suffix(".cdt.dpa").write_text(header)
    rows = (f"{at} 0 {code} -1 {at} {at} 0 0 0 0 0" for at, code in data.events)
    events = listed("NUMBER_LIST", "\n".join(rows))
    events += listed("REMARK_LIST", "\n".join(str(code) for _, code in data.events))
    path.with_suffix(".cdt.cef").write_text(events)
    data.samples.T.astype("<f4").tofile(path)
    return path


def write_bti(folder, data):
    """Magnetometers A2, A3 and so on, and TRIGGER. The stretches are its epochs."""

    def aligned(content):
        return content + bytes(-len(content) % 8)

    names = [*(f"A{at + 2}" for at in range(len(data.samples))), "TRIGGER"]
    identity = np.vstack([np.eye(3, 4), np.ones(4)]).astype(">f8").tobytes()  # scales come last
    config = struct.pack(">h48x8xh8x3h38x", 1, len(names), 1, 2, 0) + identity
    for kind, size in ((b"B_E_table_used", 60), (b"B_weights_used", 204)):
        config = aligned(config + struct.pack(">I20s40xI32x", 0, kind, size))
        config = aligned(config + struct.pack(">i", 2).ljust(size, b"\0"))
    for at, name in enumerate(names):
        kind = 5 if name == "TRIGGER" else 1
        config = aligned(config + struct.pack(">16shH4x2f60x", name.encode(), at + 1, kind, 1, 1))
        config = aligned(config + (bytes(78) if kind == 5 else bytes(48) + identity + bytes(40)))
    body = aligned(np.vstack([1e-6 * data.samples, data.pulses()]).T.astype(">f8").tobytes())
    lengths = np.diff([0, *data.joints, data.samples.shape[1]])
    header = struct.pack(">h6x2h4if", 1, 4, 0, len(lengths), 0, 0, 0, 1 / data.rate)
    header = aligned(header + struct.pack(">16xih38x", 1, len(names)))
    header += b"".join(struct.pack(">i52x", length) for length in lengths)
    for at, name in enumerate(names):
        header += struct.pack(">16sh2xf40xi36x", name.encode(), at + 1, 1, at)
    folder.mkdir()
    (folder / "config").write_bytes(config)
    (folder / "c,rfDC").write_bytes(body + header + bytes(360) + struct.pack(">q", len(body)))
    return folder


def write_kit(stem, sensors, coils):
    """Write STEM_meg.sqd with noise, and STEM_markers.sqd. Points are in m, x to the nose."""
    tilt = np.degrees(np.arccos(sensors[:, 2] / np.linalg.norm(sensors, axis=1)))
    turn, n = np.degrees(np.arctan2(sensors[:, 1], sensors[:, 0])), len(sensors)
    layout = "<3i256si256s2i12xi12xi12xi12xi116xd3i"
    samples = np.random.default_rng(0).normal(0, 300, (400, n)).astype("<i2")
    described = np.column_stack([sensors, tilt, turn])
    blocks = {
        1: [struct.pack(layout, 2, 4, 1, b"", n, b"", 0, 0, 0, 10, 0, 0, 5.0, 0, 16, 16)],
        4: [struct.pack("<i5d36x", 2, *row) for row in described],
        5: [struct.pack("<2d", 0, 1e-9)] * n,
        7: [bytes(4)],
        8: [struct.pack("<id2i", 1, 200.0, 400, 400)],
        9: [value.tobytes() for value in samples.ravel()],
    }
    _write_sqd(f"{stem}_meg.sqd", blocks)
    write_kit_markers(f"{stem}_markers.sqd", coils)


def write_kit_markers(path, coils):
    rows = b"".join(struct.pack("<4i6d", 0, 0, 0, 1, 0, 0, 0, *point) for point in coils)
    _write_sqd(path, {12: [struct.pack("<i256xi", 1, len(coils)) + rows]})


def _write_sqd(path, blocks):
    """A directory of 32 entries, each with its block's offset, entry size and two counts."""
    directory, body = np.zeros((32, 4), "<i4"), b""
    directory[0] = 0, 16, 32, 32
    for number, entries in blocks.items():
        directory[number] = directory.nbytes + len(body), len(entries[0]), *[len(entries)] * 2
        body += b"".join(entries)
    with open(path, "wb") as file:  # noqa: PTH123
        file.write(directory.tobytes() + body)


def write_fieldtrip(path, data):
    return save_mat(path, "7", data=fieldtrip(data.names, [1e-6 * data.samples], data.rate, 0))
