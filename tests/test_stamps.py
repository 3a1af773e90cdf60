import os
import subprocess
import sys
from dataclasses import asdict

import pandas as pd
import pytest

from aisflow import store
from aisflow.output_folder import OWNER, claim, owner_problems, set_aside_leftovers
from aisflow.recordings.cleaning.subject import clean_subject
from aisflow.stamps import Stamp, Stamps, named_from
from aisflow.study.loading import load_study
from aisflow.study.subjects.files import subject_files
from support import formats
from support.recorded import noise, settings_of, subject_of
from support.workflow import write_config, write_small_study

OPENED = []
sys.addaudithook(lambda event, details: event == "open" and OPENED and OPENED.append(details[0]))


def test_a_digest_goes_by_contents_and_settings_and_not_by_folders(tmp_path):
    def digest(folder, content="a", share=0, **settings):
        (file := tmp_path / folder / "a.edf").parent.mkdir(exist_ok=True)
        file.write_text(content * 2**20)
        os.utime(file, (1e9, 1e9))
        params = {"files": [str(file)], "subject": asdict(subject_of(file)), "share": share}
        params["settings"] = {"positions": str(file.with_name("p.tsv")), **settings}
        return (
            Stamps(tmp_path, {"positions": params["settings"]["positions"]})
            .make(params, [Stamp("parent")])
            .digest
        )

    assert digest("here") == digest("there") == digest("here", share=1)
    assert len({digest("here"), digest("here", "b"), digest("here", seed=1)}) == 3
    events = [{"a": {"event": [name]}} for name in ("/face/1", "/house/1")]
    assert len({digest("here", conditions=conditions) for conditions in events}) == 2


def test_a_stamp_beside_a_file_is_void_once_the_file_changes(tmp_path):
    stamps, path = Stamps(tmp_path), tmp_path / "signals.npy"
    path.write_text("old")
    stamps.write_beside(path, Stamp("made"))
    assert stamps.read(path).digest == "made"
    path.write_text("new")
    assert stamps.read(path) is None


def renamed_set(folder, data, *, epochs=1):
    samples = data.samples.reshape(len(data.samples), epochs, -1).swapaxes(1, 2)
    samples.astype("<f4").ravel(order="F").tofile(folder / "first name.fdt")
    shaped = samples if epochs > 1 else data.samples
    return formats.write_set(folder / "a.set", shaped, 100, data="first name.fdt")


def renamed_split_fif(folder, _):
    raw = noise(formats.NAMES, seconds=900)
    raw.save(folder / "first_raw.fif", split_size="3MB", buffer_size_sec=10, verbose="error")
    return (folder / "first_raw.fif").rename(folder / "a_raw.fif")


@pytest.mark.parametrize(
    "write",
    [
        renamed_set,
        lambda folder, data: renamed_set(folder, data, epochs=2),
        renamed_split_fif,
        lambda folder, data: formats.write_brainvision(folder / "a.vhdr", data),
        lambda folder, data: formats.write_mff(folder / "a.mff", data),
        lambda folder, data: formats.write_curry(folder / "a.cdt", data),
        lambda folder, data: formats.write_bti(folder / "a", data),
    ],
)
def test_every_file_that_is_opened_is_watched(tmp_path, write):
    subject = subject_of(write(tmp_path, formats.white(4, events=[(50, 1), (150, 2)])))
    listed = list(map(str, subject_files(subject)))
    OPENED[:] = [None]
    try:
        settings = settings_of(trials={"length": 1, "span": [0, 2]}, cleaning=False)
        named = named_from(listed, clean_subject(subject, settings).files)
    finally:
        opened, OPENED[:] = {str(path) for path in OPENED}, []
    opened = {path for path in opened if path.startswith(str(tmp_path)) and os.path.isfile(path)}  # noqa: PTH113
    assert opened
    assert opened <= {*listed, *(str(tmp_path / name) for name in named)}


def test_another_studys_output_is_refused(tmp_path):
    def problems(config):
        return " ".join(owner_problems(load_study(config)))

    (first := tmp_path / "first").mkdir(), (second := tmp_path / "second").mkdir()
    config = write_small_study(first, output=str(tmp_path / "out"))
    other = write_small_study(second, output=str(tmp_path / "out"))
    assert not problems(other)
    claim(load_study(config))
    assert not problems(write_small_study(first, ("007", "s2", "new"), output="../out", seed=4))
    assert f"another study, {config}. Give this study an `output`" in problems(other)
    assert not problems(config.rename(first / "renamed.yaml"))

    (second / "0_high_raw.fif").rename(second / "x_raw.fif")
    (second / "others.tsv").write_text("subject\tfile\nx\tx_raw.fif\n")
    strangers = write_config(second, recordings="others.tsv", output="../out")
    assert "of the recordings in recordings.tsv" in problems(strangers)
    (tmp_path / "out" / OWNER).unlink()
    store.write_table(pd.DataFrame(), tmp_path / "out/cleaning/007/trials.parquet")
    assert "with the subjects 007" in problems(strangers)
    assert not problems(first / "renamed.yaml")


def test_only_aisflows_own_leftovers_are_set_aside(tmp_path):
    left = ["contrasts/old/peaks.parquet", "regions.parquet", "signals/gone/trials.parquet"]
    kept = ["contrasts/new/peaks.parquet", "backup/ais.parquet", "power/ais.parquet"]
    for name in (*left, *kept):
        store.write_table(pd.DataFrame({"a": [1]}), tmp_path / name)
    (tmp_path / "signals/gone/signals.npy").write_text("samples")
    (tmp_path / "power" / OWNER).touch()
    (tmp_path / "contrasts/old/notes.txt").touch()
    pd.DataFrame({"a": [1]}).to_parquet(tmp_path / "contrasts/old/mine.parquet")

    assert "contrasts/old" in set_aside_leftovers(tmp_path, [tmp_path / kept[0]])
    [folder] = (tmp_path / "superseded").iterdir()
    moved = {str(path.relative_to(folder)) for path in folder.rglob("*.*")}
    assert moved == {*left, "signals/gone/signals.npy"}
    assert not (tmp_path / "signals").exists()
    assert len(list((tmp_path / "contrasts/old").iterdir())) == 2
    assert set_aside_leftovers(tmp_path, [tmp_path / kept[0]]) is None


@pytest.mark.parametrize("local", [True, False])
def test_a_permit_ends_with_its_run(tmp_path, monkeypatch, local):
    from aisflow.permit import is_orphan, withdraw_permits

    code = (
        "import os, pathlib; from aisflow.permit import issue_permit;"
        f"issue_permit(pathlib.Path({str(tmp_path)!r}), local={local});"
        "print(os.environ['AISFLOW_PERMIT'], flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as run:
        monkeypatch.setenv("AISFLOW_PERMIT", run.stdout.readline().strip())
        assert not is_orphan()
        run.kill()
    assert is_orphan() == local
    withdraw_permits(tmp_path)
    assert is_orphan()
