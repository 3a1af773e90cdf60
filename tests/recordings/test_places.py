"""A name is no place: contacts, numbered caps, and what subjects and runs may share."""

import mne
import numpy as np
import pandas as pd
import pytest

from aisflow.errors import StudyError
from aisflow.geometry import XYZ
from aisflow.preflight import survey_study
from aisflow.recordings.channels.names import find_channel
from aisflow.recordings.survey.headers import survey
from aisflow.study.loading import load_study
from aisflow.study.subjects.bids import bids_subjects
from support.finished import Page
from support.recorded import CAP, assert_same, in_bids, noise, saved, settings_of, subject_of
from support.workflow import snakemake, write_config

EVENLY = {"trials": {"length": 1}}
SHAFTS = [f"{shaft}{number}" for shaft in ("T", "ACC", "TEMP", "LO") for number in range(1, 9)]
PINS = [f"{bank}{number}" for bank in "ABCD" for number in range(1, 33)]
NUMBERED = [f"EEG {number:03d}" for number in range(1, 33)]
COMPARED = {"conditions": {"a": {}, "b": {}}, "contrasts": {"ab": {"conditions": ["a", "b"]}}}


def found(subject, **typed):
    return survey(subject, settings_of(**EVENLY, **typed)).places.set_index("source")


def of_file(folder, raw, **typed):
    return found(subject_of(saved(raw, folder / "a_raw.fif")), **typed)


def cap(montage, names=None, size=1):
    """The first electrodes of a montage, under other names."""
    layout = mne.channels.make_standard_montage(montage).get_positions()
    points = [size * point for point in layout["ch_pos"].values()]
    marks = [size * layout[key] for key in ("nasion", "lpa", "rpa")]
    places = dict(zip(names or layout["ch_pos"], points, strict=False))
    return noise(places, seconds=2).set_montage(mne.channels.make_dig_montage(places, *marks))


def problems(folder, *raws, **typed):
    for at, raw in enumerate(raws):
        saved(raw, folder / f"{at}_raw.fif")
    rows = "".join(f"S{at}\t{at}_raw.fif\n" for at in range(len(raws)))
    (folder / "sheet.tsv").write_text("subject\tfile\n" + rows)
    config = write_config(folder, recordings="sheet.tsv", **EVENLY, **COMPARED | typed)
    return " ".join(survey_study(load_study(config))[1])


@pytest.mark.parametrize("kind", ["SEEG", "EEG", None])
def test_contacts_in_bids_keep_their_names_and_types(tmp_path, kind):
    names = [*SHAFTS, "Fz", "Cz", "EKG"]
    table = {"channels": {"name": names, "type": [kind] * 32 + ["EEG"] * 3}} if kind else {}
    in_bids(tmp_path, noise(names, seconds=2), **table)
    places = found(*bids_subjects(str(tmp_path)))
    assert list(places.index) == SHAFTS
    assert set(places["kind"]) == {"seeg"}
    assert places["x"].isna().all()


@pytest.mark.parametrize("typed", [{}, {"channels": {"types": "ieeg"}}])
@pytest.mark.parametrize("names", [SHAFTS, [f"{s}{n}" for s in "FPCT" for n in range(1, 7)]])
def test_contacts_that_a_file_calls_eeg_get_no_scalp_name_or_place(tmp_path, names, typed):
    places = of_file(tmp_path, noise(names, seconds=2), **typed)
    assert list(places.index) == names
    assert places["x"].isna().all()


def test_a_contact_answers_to_no_scalp_name():
    assert find_channel("P7", SHAFTS) is None
    assert find_channel("t7", SHAFTS) == "T7"
    assert find_channel("T3", [name for name in SHAFTS if name != "T3"]) is None
    assert find_channel("t3", CAP) == "T7"


@pytest.mark.parametrize(
    ("names", "montage"),
    [(PINS[:64], "biosemi64"), (PINS[:32], "BioSemi32"), (NUMBERED, "GSN-HydroCel-32")],
)
def test_a_numbered_cap_gets_its_montage(tmp_path, names, montage):
    typed = {"montage": montage, "channels": {"exclude": names[2]}}
    places = of_file(tmp_path, noise(names[::-1], seconds=2), **typed)[::-1]
    usual = of_file(tmp_path, cap(montage.replace("BioSemi", "biosemi")))[: len(names)]
    usual = usual.drop(usual.index[2])
    assert list(places.index) == list(usual.index)
    assert_same(places[XYZ].to_numpy(), usual[XYZ].to_numpy())


@pytest.mark.parametrize(
    ("names", "montage"),
    [
        (PINS[:64], "biosemi128"),
        (PINS, "biosemi64"),
        (PINS, "biosemi160"),
        ([f"E{n}" for n in range(1, 65)], "GSN-HydroCel-128"),
        ([f"E{n}" for n in range(1, 257)], "GSN-HydroCel-129"),
        ([f"EEG {n:03d}" for n in range(32)], "GSN-HydroCel-32"),
    ],
)
def test_the_montage_of_another_size_is_refused(tmp_path, names, montage):
    with pytest.raises(StudyError, match="Choose the montage of your cap"):
        of_file(tmp_path, noise(names, seconds=2), montage=montage)


def test_subjects_share_what_is_at_one_place_or_has_a_scalp_name(tmp_path):
    small, large = (cap("biosemi32", NUMBERED, size) for size in (0.85, 1.05))
    assert not problems(tmp_path, small, large)
    assert not problems(tmp_path, cap("biosemi32"), noise(CAP, seconds=2))
    bipolar = noise(["Fp1-F7", "F7-T3", "Fpz-Cz"], seconds=2)
    assert not problems(tmp_path, bipolar, bipolar)
    pins = noise(PINS[:64], seconds=2)
    assert not problems(tmp_path, pins, cap("biosemi64"), montage="biosemi64")
    assert not problems(tmp_path, pins, pins, space="given")


def swapped(raw, first, second):
    return raw.rename_channels({first: second, second: first})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: [cap("biosemi32", NUMBERED), cap("GSN-HydroCel-32", NUMBERED)], "space: source"),
        (lambda: [cap("biosemi32", NUMBERED), noise(NUMBERED, seconds=2)], "under `montage`"),
        (lambda: [noise(PINS, seconds=2), noise(CAP, seconds=2)], "channels C3, C4 cannot"),
        (lambda: [cap("biosemi128"), cap("biosemi64")], "their positions differ"),
        (lambda: [cap("biosemi32"), swapped(cap("biosemi32"), "Fz", "Oz")], "Fz, Oz cannot"),
        (lambda: [noise(SHAFTS, seconds=2, kinds="seeg")] * 2, "differ or are unknown"),
    ],
)
def test_other_channels_are_not_compared(tmp_path, make, message):
    assert message in problems(tmp_path, *make())
    assert not problems(tmp_path, *make(), contrasts={})


def test_helmets_that_number_their_sensors_alike_are_not_compared(tmp_path):
    def helmet(step):
        info = mne.channels.read_meg_canonical_info("ctf151")
        raw = noise([f"MEG {n:03d}" for n in range(1, 31)], seconds=2, kinds="mag")
        for channel, model in zip(raw.info["chs"], info["chs"][::step], strict=False):
            channel["loc"] = model["loc"]
        return raw

    assert not problems(tmp_path, helmet(1), helmet(1))
    assert "their positions differ" in problems(tmp_path, helmet(1), helmet(4))


def grid(side):
    places = pd.DataFrame([[side * 60, 10 * n, 5 * (n % 2)] for n in range(8)], columns=XYZ)
    system = {"iEEGCoordinateSystem": "Talairach", "iEEGCoordinateUnits": "mm"}
    return {"electrodes": places.assign(name=list("12345678")), "coordsystem": system}


def test_a_second_implantation_is_not_pooled_with_the_first(tmp_path):
    for session, side in {"a": -1, "b": 1}.items():
        in_bids(tmp_path, noise("12345678", seconds=2), session=session, **grid(side))
    with pytest.raises(StudyError, match=r"other positions in sub-1_ses-a.*another subject"):
        found(*bids_subjects(str(tmp_path)))


@pytest.mark.slow
def test_patients_who_are_not_compared_keep_their_own_contacts(tmp_path):
    for seed, (subject, side) in enumerate({"a": -1, "b": 1}.items()):
        in_bids(tmp_path, noise("12345678", seconds=4, seed=seed), subject=subject, **grid(side))
    typed = {"embedding": {"dim": 1, "tau": 1}, "ais_over_time": {"length": 0.5, "step": 0.25}}
    snakemake(write_config(tmp_path, bids={"root": "."}, **EVENLY, **typed))
    sources = pd.read_parquet(tmp_path / "results/sources.parquet")
    assert sources.groupby("subject")["x"].agg(list).to_dict() == {"a": [-60] * 8, "b": [60] * 8}
    ais = pd.read_parquet(tmp_path / "results/ais.parquet")
    assert len(ais.merge(sources, on=["subject", "source"])) == ais["ais"].count() == 16
    figures = Page((tmp_path / "results/report.html").read_text(encoding="utf-8")).figures
    assert {"ais-mean-a", "ais-mean-b"} <= set(figures)
    assert "ais-mean" not in figures
    assert np.isfinite(pd.read_parquet(tmp_path / "results/ais_over_time/ais.parquet")["ais"]).all()
