"""Each format's frame, units and landmarks end in one head frame."""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

from aisflow.analyses.signals.subject import check_geometry
from aisflow.errors import StudyError
from aisflow.geometry import XYZ
from aisflow.recordings.survey.headers import survey
from aisflow.sources.coregistration import fiducials, fit_template
from aisflow.sources.surfaces import template, transform
from aisflow.study.subjects.bids import bids_subjects
from aisflow.study.subjects.files import subject_files
from support import formats
from support.matlab import fieldtrip, save_mat
from support.recorded import in_bids, noise, saved, settings_of, subject_of

IN_SOURCE_SPACE = settings_of(trials={"length": 1}, space="source")
NAMES = mne.channels.make_standard_montage("biosemi32").ch_names
ANONYMOUS = [f"ch{number}" for number in range(32)]
LAYOUT = mne.channels.make_standard_montage("colin27_1005").get_positions()
IN_MNI = np.array([LAYOUT["ch_pos"][name] for name in NAMES])
MARKS = np.array([LAYOUT[key] for key in ("nasion", "lpa", "rpa")])
ASKEW = Rotation.from_euler("xyz", [70, -20, 140], degrees=True)


def digitised(names, points, marks=(), frame="head"):
    montage = mne.channels.make_dig_montage(
        dict(zip(names, points, strict=True)), *marks, coord_frame=frame
    )
    return noise(names, seconds=2).set_montage(montage)


def assert_placed_as(subject, expected, mm=0.01):
    """The electrodes, and the brain fitted under them, are where the clean file has them."""
    found = survey(subject, IN_SOURCE_SPACE)
    check_geometry(subject, found)
    places = 1000 * np.array([channel["loc"][:3] for channel in expected.info["chs"]])
    np.testing.assert_allclose(found.places[XYZ], places, atol=mm)
    brains = [
        1000 * transform(fit_template(info, subject="1"), template().coarse_skull.points)
        for info in (found.info, expected.info)
    ]
    assert np.linalg.norm(brains[0] - brains[1], axis=1).max() < 0.5 + mm


def eeglab_rows(labels, points, kind):
    rows = [(label, kind, y, -x, z) for label, (x, y, z) in zip(labels, points, strict=True)]
    return np.array(rows, [(key, "O") for key in ("labels", "type", "X", "Y", "Z")])


@pytest.mark.parametrize(
    ("names", "labels", "unit"),
    [
        (NAMES, ["Nz", "LPA", "RPA"], 1000),
        (ANONYMOUS, ["FidNz", "FidT9", "FidT10"], 100),
        (ANONYMOUS, ["nasion", "left", "right"], 1),
        (NAMES, [], 1000),
    ],
)
def test_eeglab_in_mni_space(tmp_path, names, labels, unit):
    extra = {"nodatchans": eeglab_rows(labels, unit * MARKS, "FID")} if labels else {}
    path = formats.write_set(
        tmp_path / "a.set",
        1e6 * noise(names, seconds=2).get_data(),
        200,
        names=names,
        chanlocs=eeglab_rows(names, unit * IN_MNI, "EEG"),
        chaninfo={"nosedir": "+X", **extra},
    )
    assert_placed_as(subject_of(path), digitised(names, IN_MNI, MARKS, "mri"))


@pytest.mark.parametrize("points", [IN_MNI, ASKEW.apply(IN_MNI), 1000 * IN_MNI])
def test_a_conversion_that_calls_any_frame_the_heads(tmp_path, points):
    subject = subject_of(saved(digitised(NAMES, points), tmp_path / "a_raw.fif"))
    assert_placed_as(subject, digitised(NAMES, IN_MNI, MARKS, "mri"))


def test_swapped_ears_yield_to_the_names_and_a_mirrored_cap_is_refused(tmp_path):
    raw = digitised(NAMES, IN_MNI, MARKS[[0, 2, 1]], "mri")
    subject = subject_of(saved(raw, tmp_path / "a_raw.fif"))
    assert_placed_as(subject, digitised(NAMES, IN_MNI, MARKS, "mri"))
    saved(digitised(NAMES, IN_MNI * [-1, 1, 1], MARKS, "mri"), tmp_path / "a_raw.fif")
    with pytest.raises(StudyError, match=r"contradict their 10-05 names.*`montage"):
        survey(subject, settings_of(trials={"length": 1}))


def test_an_idealised_sphere_has_its_ears_below_the_equator(tmp_path):
    on_sphere = mne.channels.make_standard_montage("biosemi32").get_positions()
    points = list(on_sphere["ch_pos"].values())
    subject = subject_of(saved(digitised(ANONYMOUS, points), tmp_path / "a_raw.fif"))
    marks = [on_sphere[key] for key in ("nasion", "lpa", "rpa")]
    assert_placed_as(subject, digitised(ANONYMOUS, points, marks, "unknown"), mm=0.5)


def bids_with(root, names, points, **system):
    table = pd.DataFrame(points, columns=XYZ).assign(name=names)
    in_bids(root, noise(names, seconds=2), datatype="eeg", electrodes=table, coordsystem=system)
    return bids_subjects(str(root))[0]


def test_bids_landmarks_in_a_digitisers_frame_and_another_unit(tmp_path):
    marks = dict(zip(["NAS", "LPA", "RPA"], (100 * ASKEW.apply(MARKS)).tolist(), strict=True))
    subject = bids_with(
        tmp_path,
        ANONYMOUS,
        1000 * ASKEW.apply(IN_MNI),
        EEGCoordinateSystem="Other",
        EEGCoordinateUnits="mm",
        AnatomicalLandmarkCoordinates=marks,
        AnatomicalLandmarkCoordinateUnits="cm",
    )
    assert_placed_as(subject, digitised(ANONYMOUS, IN_MNI, MARKS, "mri"))


def test_a_geodesic_net_that_was_exported_with_its_left_ear_ahead(tmp_path):
    montage = mne.channels.make_standard_montage("GSN-HydroCel-128")
    raw = noise(montage.ch_names, seconds=2).set_montage(montage)
    points = np.array([channel["loc"][:3] for channel in raw.info["chs"]])
    turned = points[:, [1, 0, 2]] * [1, -1, 1]
    system = {"EEGCoordinateSystem": "CapTrak", "EEGCoordinateUnits": "m"}
    assert_placed_as(bids_with(tmp_path, raw.ch_names, turned, **system), raw)


def test_fieldtrip_electrodes_with_their_landmarks(tmp_path):
    labels, points = [*ANONYMOUS, "Nz", "LPA", "RPA"], 1000 * np.vstack([IN_MNI, MARKS])
    elec = {"label": labels, "chanpos": points, "unit": "mm", "coordsys": "mni"}
    data = fieldtrip(ANONYMOUS, [noise(ANONYMOUS, seconds=2).get_data()], 200, elec=elec)
    subject = subject_of(save_mat(tmp_path / "a.mat", "7", data=data))
    assert_placed_as(subject, digitised(ANONYMOUS, IN_MNI, MARKS, "mri"))


ELP = np.array([[0, 105, 0], [-75, 0, 0], [75, 0, 0], [-75, 10, 5], [75, 10, 5], [0, 100, 45]])
ELP = np.vstack([ELP, [[-35, 92, 45], [35, 92, 45]]]) / 1000


def test_kit_takes_each_runs_markers_from_beside_it(tmp_path):
    def coils(shift):
        return (ELP[3:] - shift)[:, [1, 0, 2]] * [1, -1, 1]

    (folder := tmp_path / "sub-1/meg").mkdir(parents=True)
    helmet = mne.channels.read_meg_canonical_info("ctf151")
    sensors = np.array([channel["loc"][[1, 0, 2]] for channel in helmet["chs"]]) * [1, -1, 1]
    formats.write_kit(folder / "sub-1_task-a_run-01", sensors, coils([0, 0, 0]))
    (folder / "sub-1_task-a_run-01_markers.sqd").unlink()
    [subject] = bids_subjects(str(tmp_path))
    with pytest.raises(StudyError, match=r"dev_head_t|no digitised"):
        check_geometry(subject, survey(subject, IN_SOURCE_SPACE))

    for label, height in {"run01pre": 0.038, "run01post": 0.042, "run02pre": 0.09}.items():
        path = folder / f"sub-1_task-a_acq-{label}_markers.mrk"
        formats.write_kit_markers(path, coils([0, 0.015, height]))
    np.savetxt(folder / "sub-1_acq-ELP_headshape.pos", 1000 * ELP, "%.2f", "\t")
    found = survey(subject, IN_SOURCE_SPACE)
    check_geometry(subject, found)
    np.testing.assert_allclose(
        found.info["dev_head_t"]["trans"][:3, 3], [0, 0.015, 0.04], atol=1e-4
    )
    np.testing.assert_allclose(fiducials(found.info), ELP[[1, 0, 2]], atol=1e-5)
    assert len(subject_files(subject)) == 4

    (folder / "sub-1_acq-ELP_headshape.pos").write_text("1 2 3\n")
    with pytest.raises(StudyError, match="cannot be read as KIT's markers"):
        survey(subject, IN_SOURCE_SPACE)
