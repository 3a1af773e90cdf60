import mne
import pytest

from support.finished import Page
from support.workflow import planned_jobs, snakemake, write_small_study

SUBJECT = "{subject} <b>$1$</b>"


@pytest.mark.slow
def test_the_workflow_ends_in_a_report_that_names_the_channels_left_out(tmp_path):
    config = write_small_study(tmp_path, subjects=[SUBJECT], ais={"estimator": "gaussian"})
    for path in tmp_path.glob("*_raw.fif"):
        raw = mne.io.read_raw(path, preload=True, verbose="error").rename_channels({"Fz": "ECG"})
        raw.save(path, overwrite=True, verbose="error")
    mine = tmp_path / "results/figures/mine.pdf"
    mine.parent.mkdir(parents=True)
    mine.write_text("my own figure")

    snakemake(config, "--cores", 1)

    report = Page((tmp_path / "results/report.html").read_text(encoding="utf-8"))
    assert f"Subject {SUBJECT}: Left out ECG: not a brain signal" in report["warnings"]
    assert "linear Gaussian estimator" in report["methods"]
    assert mine.read_text() == "my own figure"
    (tmp_path / "results/report.html").unlink()
    assert planned_jobs(config) == {"report": 1}
