"""Before any source is estimated, the head must lie in the helmet and under the cap."""

import mne
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from aisflow.errors import StudyError
from aisflow.recordings.survey.headers import survey
from aisflow.simulate.heads import meg_head
from aisflow.sources.forward import placed_head
from aisflow.sources.heads import Anatomy
from support.recorded import noise, saved, settings_of, subject_of

CAPS = [name for name in mne.channels.get_builtin_montages() if "biosemi" in name or "GSN" in name]


def moved(info, *, axis="z", degrees=0, shift=(0, 0, 0)):
    affine, centre = np.eye(4), np.array([0, 0.01, 0.04])
    affine[:3, :3] = Rotation.from_euler(axis, degrees, degrees=True).as_matrix()
    affine[:3, 3] = centre - affine[:3, :3] @ centre + np.array(shift) / 1000
    info["dev_head_t"]["trans"] = affine @ info["dev_head_t"]["trans"]
    return info


def place(info, anatomy=None):
    names = [info.ch_names[at] for at in mne.pick_types(info, meg=True, eeg=True, ref_meg=False)]
    return placed_head(info, names, anatomy, "s7")


@pytest.fixture
def info():
    return meg_head(np.random.default_rng(0), 200).info


@pytest.mark.parametrize(
    "change", [{"degrees": 20}, {"axis": "x", "degrees": 20}, {"shift": (5, 10, 20)}]
)
def test_a_head_that_sits_badly_is_accepted(info, change):
    assert place(moved(info, **change))[1].scalp


@pytest.mark.parametrize(
    "change",
    [
        {"degrees": 90},
        {"degrees": 180},
        {"axis": "y", "degrees": 180},
        {"axis": "x", "degrees": 90},
        {"shift": (0, 0, 55)},
    ],
)
def test_a_head_that_cannot_have_been_there_is_refused(info, change):
    with pytest.raises(StudyError, match=r"Subject s7: the head is .* helmet.*dev_head_t"):
        place(moved(info, **change))


@pytest.mark.parametrize("name", [*CAPS, "easycap-M1", "easycap-M10", "mgh70", "colin27_1020"])
def test_common_caps_are_accepted(name):
    montage = mne.channels.make_standard_montage(name)
    assert place(mne.create_info(montage.ch_names, 100, "eeg").set_montage(montage))[1].scalp


def test_a_numbered_cap_that_is_upside_down_is_refused():
    montage = mne.channels.make_standard_montage("easycap-M10")
    info = mne.create_info(montage.ch_names, 100, "eeg").set_montage(montage)
    for channel in info["chs"]:
        channel["loc"][:3] *= [-1, 1, -1]
    with pytest.raises(StudyError, match=r"not under the cap|from the scalp"):
        place(info)


def test_an_electrode_that_was_digitised_in_the_air_is_named():
    montage = mne.channels.make_standard_montage("biosemi128")
    info = mne.create_info(montage.ch_names, 100, "eeg").set_montage(montage)
    info["chs"][5]["loc"][:3] *= 1.7
    with pytest.raises(StudyError, match=r"electrodes A6 lie over 50 mm.*`channels\.exclude`"):
        place(info)


@pytest.mark.parametrize(("axis", "degrees"), [("z", 0), ("z", 180), ("z", 40), ("x", 40)])
def test_a_trans_must_put_the_cap_where_its_names_belong(shared_data, tmp_path, axis, degrees):
    folder = shared_data / "neuromag"
    trans = mne.read_trans(folder / "sample_audvis_trunc-trans.fif")
    affine, centre = np.eye(4), np.array([0, 0.01, 0.05])
    affine[:3, :3] = Rotation.from_euler(axis, degrees, degrees=True).as_matrix()
    affine[:3, 3] = centre - affine[:3, :3] @ centre
    is_from_head = trans["from"] == mne.io.constants.FIFF.FIFFV_COORD_HEAD
    trans["trans"] = trans["trans"] @ affine if is_from_head else affine @ trans["trans"]
    trans.save(tmp_path / "a-trans.fif")
    info = noise(seconds=1).set_montage("colin27_1005").info
    anatomy = Anatomy(folder / "subjects", "sample", tmp_path / "a-trans.fif")
    if not degrees:
        assert place(info, anatomy)[1].scalp
        return
    with pytest.raises(StudyError, match=r"mm from (where its 10-05|the scalp).*`trans`"):
        place(info, anatomy)


def test_runs_with_the_head_elsewhere_share_no_lead_field(info, tmp_path):
    def run(name, shift):
        samples = np.random.default_rng(shift).normal(0, 1e-13, (info["nchan"], 200))
        raw = mne.io.RawArray(samples, moved(info.copy(), shift=(0, 0, shift)))
        return saved(raw, tmp_path / f"{name}_raw.fif")

    settings = settings_of(trials={"length": 1}, space="source")
    assert survey(subject_of(run("a", 0), run("b", 8)), settings).trials == {"all": 2}
    with pytest.raises(StudyError, match=r"a_raw.fif and c_raw.fif are 30 mm apart.*destination"):
        survey(subject_of(run("a", 0), run("c", 30)), settings)
