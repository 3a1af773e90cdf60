"""A reference applies to what has a common one, and a run's projectors to that run."""

import mne
import numpy as np
import pytest

from aisflow.errors import StudyError
from aisflow.study.subjects.bids import bids_subjects
from support.recorded import CAP, as_recorded, assert_same, in_bids, noise, saved, subject_of

WHOLE = {"trials": {"length": 2}}
GRID = [f"G{number}" for number in range(1, 9)]
BANANA = ["FP1-F7", "F7-T7", "T7-P7", "P7-O1", "FP1-F3", "F3-C3", "C3-P3", "P3-O1"]


def read(folder, *raws, **typed):
    files = (saved(raw, folder / f"{at}_raw.fif") for at, raw in enumerate(raws))
    cleaning, trials = as_recorded(subject_of(*files), **WHOLE, **typed)
    return trials.data, " ".join(cleaning.warnings)


def less_mean(samples):
    return samples - samples.mean(axis=0)


@pytest.mark.parametrize("kind", ["ecog", "seeg", "dbs"])
def test_contacts_get_the_average_or_a_named_reference(tmp_path, kind):
    raw = noise(GRID, seconds=2, kinds=kind)
    samples = raw.get_data()
    assert_same(read(tmp_path, raw, reference="average")[0][0], less_mean(samples))
    assert_same(read(tmp_path, raw, reference="G8")[0][0], samples[:7] - samples[7])
    raw.set_eeg_reference(projection=True, ch_type=kind)
    assert_same(read(tmp_path, raw, reference="none")[0][0], samples)
    assert_same(read(tmp_path, raw)[0][0], less_mean(samples))


def test_scalp_and_contacts_have_an_average_each(tmp_path):
    raw = noise([*CAP, *GRID], seconds=2, kinds=["eeg"] * 20 + ["ecog"] * 4 + ["seeg"] * 4)
    expected = np.vstack(list(map(less_mean, np.split(raw.get_data(), [20]))))
    both = {"channels": {"types": ["eeg", "ieeg"]}}
    assert_same(read(tmp_path, raw, reference="average", **both)[0][0], expected)
    raw.set_eeg_reference(projection=True, ch_type="eeg")
    assert_same(read(tmp_path, raw, channels={"types": "ieeg"})[0][0], raw.get_data(GRID))


@pytest.mark.parametrize(
    ("names", "kind"),
    [
        (BANANA, "eeg"),
        (["EEG Fpz-Cz", "EEG Pz-Oz"], "eeg"),
        (["C3-M2", "C4-M1"], "eeg"),
        ([f"RAM{n}-RAM{n + 1}" for n in range(1, 8)], "seeg"),
        ([f"LA{n}-{n + 1}" for n in range(1, 8)], "seeg"),
    ],
)
def test_bipolar_channels_stay_as_they_are(tmp_path, names, kind):
    raw = noise(names, seconds=2, kinds=kind)
    samples, warnings = read(tmp_path, raw, reference="average")
    assert_same(samples[0], raw.get_data())
    assert "`reference` has no effect" in warnings


def test_bipolar_channels_stay_out_of_the_average_of_the_others(tmp_path):
    raw = noise([*GRID, "H1-H2", "H2-H3"], seconds=2, kinds="ecog")
    samples, warnings = read(tmp_path, raw, reference="average")
    assert_same(samples[0], np.vstack([less_mean(raw.get_data(GRID)), raw.get_data()[8:]]))
    assert "leaves the bipolar channels H1-H2, H2-H3" in warnings


@pytest.mark.parametrize(
    "told",
    [
        {"ieeg": {"iEEGReference": "Bipolar, to the next contact"}},
        {"channels": {"name": GRID, "type": "SEEG", "reference": "bipolar"}},
        {"channels": {"name": GRID, "type": "SEEG", "reference": [*GRID[1:], "G9"]}},
    ],
)
def test_bids_may_say_that_channels_are_bipolar(tmp_path, told):
    in_bids(tmp_path, noise(GRID, seconds=2), **told)
    [subject] = bids_subjects(str(tmp_path))
    plain, averaged = (as_recorded(subject, **WHOLE, reference=r)[1] for r in ("none", "average"))
    assert np.array_equal(plain.data, averaged.data)


def test_names_may_state_one_reference_or_several(tmp_path):
    raw = noise([f"{name}-Cz" for name in ("F3", "F4", "O1", "O2")], seconds=2)
    assert_same(read(tmp_path, raw, reference="average")[0][0], less_mean(raw.get_data()))
    crossed = noise(["F3-M2", "C3-M2", "O1-M2", "F4-M1", "C4-M1", "O2-M1"], seconds=2)
    with pytest.raises(StudyError, match=r"no common reference \(F3, C3, O1 against M2; F4"):
        read(tmp_path, crossed, reference="average")
    assert_same(read(tmp_path, crossed)[0][0], crossed.get_data())


def test_runs_against_different_references_need_a_new_one(tmp_path):
    runs = [
        noise([f"EEG {name}-{against}" for name in CAP], seconds=2, seed=seed)
        for seed, against in enumerate(["LE", "REF"])
    ]
    with pytest.raises(StudyError, match=r"against LE in 0_raw.*against REF in 1_raw"):
        read(tmp_path, *runs)
    expected = [less_mean(run.get_data()) for run in runs]
    assert_same(read(tmp_path, *runs, reference="average")[0], expected)


@pytest.mark.parametrize("reference", ["none", "average"])
@pytest.mark.parametrize("counts", [(2, 2, 2), (0, 2, 0)])
def test_each_run_gets_its_own_projectors_as_in_mne(tmp_path, counts, reference):
    runs = [noise(seconds=2, seed=seed) for seed in range(3)]
    for run, count in zip(runs, counts, strict=True):
        run.add_proj(mne.compute_proj_raw(run, n_eeg=count) if count else [])
    samples, warnings = read(tmp_path, *runs, reference=reference)
    if reference == "average":
        runs = [run.set_eeg_reference(projection=True) for run in runs]
    assert_same(samples, [run.apply_proj().get_data() for run in runs])
    assert "each gets its own" in warnings
