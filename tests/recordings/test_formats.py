"""What is peculiar to single formats."""

import json
import shutil

import mne
import numpy as np
import pytest

from aisflow.errors import StudyError
from aisflow.recordings.reading import files
from aisflow.recordings.survey.headers import survey
from aisflow.study.subjects.bids import bids_subjects
from aisflow.study.subjects.discovery import find_recordings
from aisflow.study.subjects.files import companion_files
from aisflow.study.subjects.subject import Recording
from support import formats
from support.formats import NAMES, white
from support.recorded import (
    as_recorded,
    assert_same,
    noise,
    rejected,
    saved,
    settings_of,
    starts_of,
    subject_of,
    to_trials,
)

EVENLY = {"trials": {"length": 1}}


@pytest.mark.parametrize("width", [2, 4])
@pytest.mark.parametrize("size", [1, 100])
def test_neuroscan_samples_of_either_width_and_any_size(tmp_path, width, size):
    data = white(3, names=["Fz", "FCC1h", "Cz"])
    data.samples = data.samples // size + (2**22 if width == 4 else 0)
    # With the count of the other width, MNE would take the header's word.
    path = formats.write_cnt(
        tmp_path / "a.cnt", data, width=width, stated=1200 // (6 - width) * width // 4
    )
    cleaning, trials = as_recorded(subject_of(path), **EVENLY)
    assert cleaning.good == data.names
    assert_same(trials.data, data.cut([0, 100, 200], 100))


def test_renamed_brainvision_files_are_found_and_copied_ones_named(tmp_path):
    formats.write_brainvision(tmp_path / "old.vhdr", data := white(3, events=[(100, 12)]))
    for path in list(tmp_path.iterdir()):
        shutil.copy(path, path.with_stem("new"))
    subject, window = subject_of(tmp_path / "new.vhdr"), {"window": [0, 1]}
    assert "names old.eeg, which is read, and not new.eeg" in starts_of(subject, trials=window)[1]
    for path in tmp_path.glob("old.*"):
        path.unlink()
    for name in ("S 12", "S12", "Stimulus/S 12", 12):
        cleaning, trials = as_recorded(subject, trials=window | {"events": name})
        assert_same(trials.data, data.cut([100], 100))
    assert not cleaning.warnings


def test_brainvision_segments_and_mnes_warning_of_lost_markers(tmp_path):
    common = "SegmentationType=FIXTIME\nSegmentDataPoints=250"
    path = formats.write_brainvision(tmp_path / "a.vhdr", white(5), common)
    path.with_suffix(".vmrk").unlink()
    starts, warnings = starts_of(subject_of(path), **EVENLY)
    assert starts == [0, 100, 250, 350]
    assert "a.vhdr: MNE warns: MarkerFile 'a.vmrk' not found" in warnings


@pytest.mark.parametrize("decimal", ".,")
def test_brainvision_text_with_a_line_per_channel(tmp_path, decimal):
    data = white(3, events=[(150, 1)], names=["Fz", "Cz", "EEG Pz"])
    path = formats.write_brainvision(tmp_path / "a.vhdr", data, "DataPoints=300")
    layout = f"[ASCII Infos]\nDecimalSymbol={decimal}\nSkipLines=0\nSkipColumns=1"
    header = path.read_text().replace("=BINARY", "=ASCII").replace("MULTIPLEXED", "VECTORIZED")
    path.write_text(header.replace("[Binary Infos]\nBinaryFormat=INT_16", layout))
    text = "".join(
        name + "".join(f"  {value}{decimal}25" for value in np.abs(row)) + "\r\n"
        for name, row in zip(data.names, data.samples, strict=True)
    )
    path.with_suffix(".eeg").write_text(text)
    _, trials = as_recorded(subject_of(path), trials={"window": [0, 1]})
    assert_same(trials.data, np.abs(data.cut([150], 100)) + 0.25e-6)
    path.with_suffix(".eeg").write_text(text[:-50])
    with pytest.raises(StudyError, match="does not have 300 samples"):
        as_recorded(subject_of(path), **EVENLY)


@pytest.mark.parametrize("epochs", [1, 2])
@pytest.mark.parametrize("named", ["gone.fdt", "other.fdt", "no file"])
def test_eeglab_reads_the_samples_that_share_its_name(tmp_path, named, epochs):
    data = white(epochs)
    samples = data.samples.reshape(4, epochs, 100).swapaxes(1, 2)
    path = formats.write_set(tmp_path / "a.set", samples, 100, data=named)
    data.samples.T.astype("<f4").tofile(tmp_path / "a.fdt")
    white(epochs, seed=1).samples.astype("<f4").tofile(tmp_path / "other.fdt")
    cleaning, trials = as_recorded(subject_of(path), **EVENLY)
    assert_same(trials.data, data.cut(range(0, 100 * epochs, 100), 100))
    assert ("but a.fdt is read" in " ".join(cleaning.warnings)) == (named == "other.fdt")


def test_active_shielding_needs_maxfilter(tmp_path):
    raw = noise(["MEG 0111"], seconds=1, kinds="mag")
    with raw.info._unlock():
        raw.info["maxshield"] = True
    with pytest.raises(StudyError, match=r"active shielding.*maxwell_filter"):
        to_trials(subject_of(saved(raw, tmp_path / "a_raw.fif")), **EVENLY)


def test_the_empty_rows_of_a_clinical_montage_are_no_channels(tmp_path):
    data = white(2, names=["FP1-F7", "-", "F7-T7", "- ", "VNS", "LOC-ROC"])
    path = formats.write_edf(
        tmp_path / "a.edf", dict(zip(data.names, data.samples, strict=True)), 2
    )
    cleaning, _ = to_trials(subject_of(path), **EVENLY)
    assert list(cleaning.channels["source"]) == ["FP1-F7", "F7-T7"]


def epoched_set(path, **more):
    """Five epochs from -0.2 s. The second has a joint, and the fourth no event."""
    rows = [(0, 20, "go"), (0, 60, "key"), (1, 20, "go"), (1, 70.5, "boundary")]
    rows += [(2, 5, "key"), (2, 20, "stop"), (4, 20, "go")]
    events = [
        {"type": name, "latency": 100.0 * epoch + at + 1, "epoch": epoch + 1.0}
        for epoch, at, name in rows
    ]
    samples = white(5).samples.reshape(4, 5, 100).swapaxes(1, 2)
    return formats.write_set(path, samples, 100, events, xmin=-0.2, **more), rows


def test_eeglab_epochs_with_joints_marks_and_no_event(tmp_path):
    path, _ = epoched_set(tmp_path / "a.set", reject={"rejmanual": [0, 0, 0, 0, 1]})
    cleaning, trials = as_recorded(subject_of(path))
    assert list(cleaning.trials["event"]) == ["go", "go", "stop", "unknown", "go"]
    assert rejected(cleaning) == {1: "break in the recording", 4: "bad annotation"}
    assert_same(trials.data, white(5).cut([0, 200, 300], 100))


def test_eeglab_epochs_that_are_counted_as_one(tmp_path):
    path = formats.write_set(tmp_path / "a.set", white(3).samples, 100, pnts=100)
    assert starts_of(subject_of(path), trials={"length": 0.7})[0] == [0, 100, 200]


@pytest.mark.parametrize(
    ("nose", "ahead"), [("+X", 1), ("+Y", 1j), ("-X", -1), ("-Y", -1j), ("+X", 1j)]
)
def test_eeglab_electrodes_with_the_nose_along_any_axis(tmp_path, nose, ahead):
    places = {"Fz": (60, 60), "C3": (60j, 60), "C4": (-60j, 60), "Oz": (-85, 0)}
    rows = [(name, (at * ahead).real, (at * ahead).imag, z) for name, (at, z) in places.items()]
    channels = np.array(rows, [(key, "O") for key in ("labels", "X", "Y", "Z")])
    path = formats.write_set(
        tmp_path / "a.set", white(2).samples, 100, chanlocs=channels, chaninfo={"nosedir": nose}
    )
    cleaning, _ = as_recorded(subject_of(path), **EVENLY)
    if (nose, ahead) == ("+X", 1j):
        fz, c3, c4, oz = cleaning.channels[["x", "y"]].to_numpy()
        assert (fz[1] > 50, c3[0] < -50, c4[0] > 50, oz[1] < -50) == (True,) * 4
    else:
        assert_same(cleaning.channels[["x", "y"]], [[0, 60], [-60, 0], [60, 0], [0, -85]])
    assert not cleaning.warnings


@pytest.fixture
def stem(tmp_path):
    (tmp_path / "sub-1/eeg").mkdir(parents=True)
    return lambda ending: tmp_path / f"sub-1/eeg/sub-1_task-a_{ending}"


def test_epochs_in_bids_with_a_row_for_every_event(tmp_path, stem):
    _, rows = epoched_set(stem("eeg.set"))
    lines = [f"{epoch + at / 100}\t{name}\t{epoch}" for epoch, at, name in [*rows, (3, 20, "new")]]
    stem("events.tsv").write_text("\n".join(["onset\ttrial_type\tload", *lines]))
    _, trials = to_trials(*bids_subjects(str(tmp_path)), trials={"events": ["stop", "new"]})
    assert list(trials.table["load"]) == [2, 3]


@pytest.mark.parametrize(
    ("described", "expected"),
    [
        ({"RecordingType": "epoched", "EpochLength": 2.5}, [0, 100, 250, 350]),
        ({"RecordingType": "epoched", "EpochLength": 2.49}, [0, 100, 250, 350]),
        ({"RecordingType": "discontinuous"}, [0, 100, 200, 300, 400]),
    ],
)
def test_only_the_sidecar_knows_of_joints(tmp_path, stem, described, expected):
    formats.write_brainvision(stem("eeg.vhdr"), white(5))
    (tmp_path / "task-a_eeg.json").write_text(json.dumps(described))
    (subject,) = bids_subjects(str(tmp_path))
    starts, warnings = starts_of(subject, **EVENLY)
    assert starts == expected
    assert ("no joint is marked" in warnings) == ("EpochLength" not in described)
    assert tmp_path / "task-a_eeg.json" in companion_files(subject.recordings[0])


def test_sidecars_of_no_use_do_not_keep_a_file_from_being_read(tmp_path, stem):
    formats.write_brainvision(stem("eeg.vhdr"), white(5, events=[(100, 1)]))
    stem("events.tsv").write_text("onset\tduration\n")
    stem("eeg.json").write_text("{'RecordingType': NaN,")
    starts, warnings = starts_of(*bids_subjects(str(tmp_path)), trials={"window": [0, 1]})
    assert starts == [100]
    assert "eeg.json is not a JSON object" in warnings
    stem("eeg.vhdr").unlink()
    epoched_set(stem("eeg.set"))
    stem("events.tsv").write_text("onset\tduration\n31.7\t0\n45.2\t0\n")
    starts, warnings = starts_of(*bids_subjects(str(tmp_path)), trials={"events": "stop"})
    assert starts == [20]
    assert "The epochs keep their own events" in warnings


def test_a_code_beside_the_trial_type_is_pointed_to(tmp_path, stem):
    formats.write_brainvision(stem("eeg.vhdr"), white(3))
    stem("events.tsv").write_text("onset\ttrial_type\tvalue\n0\tkey\t202\n1\tkey\t201\n")
    (subject,), trials = bids_subjects(str(tmp_path)), {"window": [0, 1]}
    with pytest.raises(StudyError, match="write `value: 201`"):
        starts_of(subject, trials=trials, conditions={"hit": {"event": "key/201"}})
    assert starts_of(subject, trials=trials, conditions={"hit": {"value": 201}})[0] == [100]


def test_a_word_among_the_response_times_is_named(tmp_path, stem):
    formats.write_brainvision(stem("eeg.vhdr"), white(3))
    stem("events.tsv").write_text("onset\tresponse_time\n0\t0.4\n1\tstandard\n")
    starts, warnings = starts_of(*bids_subjects(str(tmp_path)), trials={"window": [0, 1]})
    assert starts == [0, 100]
    assert "'response_time' gives no reaction times, as it holds standard" in warnings


def test_tables_of_bids_that_do_not_quite_fit_the_file(tmp_path, stem):
    formats.write_brainvision(stem("eeg.vhdr"), white(2))
    stem("channels.tsv").write_text("name\tstatus\nOZ\tbad\nC9\tbad\nFz\tgood\n")
    folder = stem("").parent
    points = "name\tx\ty\tz\nfz\t6\t1\t7\nCz\t0\t0\t9\nPz\t-6\t0\t7\nOz\t-9\t0\t1\nGND\t9\t0\t0"
    (folder / "sub-1_space-EEGLAB_electrodes.tsv").write_text(points)
    system = {"EEGCoordinateSystem": "EEGLAB", "EEGCoordinateUnits": "n/a"}
    (folder / "sub-1_space-EEGLAB_coordsystem.json").write_text(json.dumps(system))
    cleaning, _ = to_trials(*bids_subjects(str(tmp_path)), **EVENLY)
    assert cleaning.good == NAMES[:3]
    assert list(cleaning.channels.loc[0, ["x", "y", "z"]]) == [-10, 60, 70]
    assert any("marks C9 as bad" in text for text in cleaning.warnings)


@pytest.mark.parametrize(
    ("table", "good", "warning"),
    [
        ("", NAMES, "has no rows"),
        ("name\tstatus\nFz\tnoisy\nCz\tn/a\n", NAMES, "has the status noisy. Only"),
        ("name\tstatus\nFz\tbad\nFz\tgood\n", NAMES[1:], "Left out Fz"),
        ("name\ttype\n1\tEEG\n2\tEEG\n3\tEEG\n4\tVEOG\n", NAMES, "lists 1, 2, 3, 4, but"),
    ],
)
def test_faulty_tables_of_channels_beside_early_bids_events(tmp_path, stem, table, good, warning):
    formats.write_brainvision(stem("eeg.vhdr"), white(2))
    stem("channels.tsv").write_text(table)
    stem("events.tsv").write_text("onset\tevent_value\n0\t5\n1\t6\n")
    (subject,) = bids_subjects(str(tmp_path))
    cleaning, trials = to_trials(subject, trials={"window": [0, 1], "events": [6]})
    assert list(trials.table["onset"]) == [1]
    assert cleaning.good == good
    assert warning in cleaning.warnings[0]


def test_ctf_marks_count_from_their_own_trial(shared_data, tmp_path):
    name = "testdata_ctf_short_discontinuous.ds"
    copy = shutil.copytree(
        shared_data / "ctf" / name, tmp_path / name, copy_function=shutil.copyfile
    )
    copy.chmod(0o755)
    typed = {"trials": {"length": 0.5}}
    (copy / "bad.segments").write_text("2\t2.6\t2.7\n")  # Each trial runs from 2 to 3 s.
    assert rejected(to_trials(subject_of(copy), **typed)[0]) == {3: "bad annotation"}
    classes = "CLASSGROUPID:\n3\nNAME:\n{}\nCLASSID:\n1\nLIST OF TRIALS:\nTRIAL NUMBER\n  +{}\n\n"
    (copy / "ClassFile.cls").write_text(classes.format("BAD", 0) + classes.format("Face", 1))
    assert list(rejected(to_trials(subject_of(copy), **typed)[0])) == [0, 1, 3]


def test_ctf_epochs_without_a_clock_are_not_joined(shared_data):
    subject = subject_of(shared_data / "ctf/somMDYO-18av.ds")
    assert starts_of(subject, trials={"length": 0.16})[0] == [0, 313]


def test_compensated_ctf_without_its_references_is_refused_in_source_space(shared_data, tmp_path):
    raw = mne.io.read_raw(shared_data / "ctf/somMDYO-18av.ds", verbose=40)
    settings = settings_of(trials={"length": 0.25}, space="source")
    assert not survey(subject_of(raw.filenames[0].parent), settings).warnings
    raw.pick("mag").save(tmp_path / "a_raw.fif", verbose=40)
    with pytest.raises(StudyError, match="grade 3, but its reference channels"):
        survey(subject_of(tmp_path / "a_raw.fif"), settings)
    assert not survey(
        subject_of(tmp_path / "a_raw.fif"), settings.model_copy(update={"space": "sensor"})
    ).warnings


def test_init_finds_formats_without_a_telling_ending(tmp_path):
    bti = formats.write_bti(tmp_path / "bti", white(1)) / "c,rfDC"
    egi = formats.write_egi(tmp_path / "egi.raw", white(1))
    (tmp_path / "photo.raw").write_bytes(b"II*\0")
    (v_amp := tmp_path / "v.ahdr").touch()
    assert find_recordings(tmp_path) == [bti, egi, v_amp]
    assert companion_files(Recording(str(bti))) == [bti.with_name("config")]
    assert to_trials(subject_of(bti), **EVENLY)[0].good == ["A2", "A3", "A4", "A5"]


def test_a_missing_reader_is_named_with_its_extra(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "find_spec", lambda _: None)
    path = formats.write_curry(tmp_path / "a.cdt", white(1))
    with pytest.raises(StudyError, match=r"pip install '\.\[formats\]'"):
        to_trials(subject_of(path), **EVENLY)
