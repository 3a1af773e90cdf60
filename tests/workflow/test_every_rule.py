"""One small study through every rule: its results, its report, and the order of the rule files."""

import os
import subprocess
import sys

import pandas as pd
import pytest

from aisflow.study.scheduling.plans import plans_of
from support import fingerprints, presets
from support.faults import copy_checkout
from support.finished import Page
from support.manual import blocks
from support.workflow import CHECKOUT, PLANTED, planned_jobs, snakemake, write_small_study


@pytest.mark.slow
def test_no_result_changes_without_its_method_number_or_is_left_out_of_the_report(tmp_path):
    """`snakemake` fails if the report says that it could not show a table."""
    config = fingerprints.write_study(tmp_path)
    snakemake(config)
    measured = fingerprints.measure(config)
    stored = fingerprints.comparable(measured)
    assert measured.keys() == fingerprints.method_numbers().keys()
    assert fingerprints.unannounced(stored, measured) == []
    methods = {rule: entry["method"] for rule, entry in stored.items()}
    assert methods == fingerprints.method_numbers(), "run `make fingerprints`"
    assert fingerprints.changes(stored, measured) == {}, "run `make fingerprints`"

    report = Page((tmp_path / "results/report.html").read_text(encoding="utf-8"))
    for paper in ("JNEUROSCI.0614-17.2017", "fninf.2014.00009", "s40708-019", "pone.0000684"):
        assert paper in report["methods"]

    # Each job gave its results the very stamp that the study expects, and none counts as left over.
    (tmp_path / "results/report.html").unlink()
    assert planned_jobs(config) == {"report": 1}
    snakemake(config, "sources.parquet", "--force")
    assert not (tmp_path / "results/superseded").exists()

    copy_checkout(tmp_path / "reversed", "__pycache__")
    snakefile = tmp_path / "reversed/Snakefile"
    text = snakefile.read_text()
    assert "in wiring.rule_files" in text
    snakefile.write_text(text.replace("in wiring.rule_files", "in wiring.rule_files[::-1]"))
    everything = planned_jobs(config, "--forceall")
    assert planned_jobs(config, "--forceall", "--snakefile", snakefile) == everything


@pytest.mark.parametrize(
    ("raised", "changed", "blamed"),
    [("", "b", ["b"]), ("", "ab", ["a"]), ("a", "ab", []), ("b", "b", []), ("b", "ab", ["a"])],
)
def test_a_change_needs_a_raised_number_at_or_before_its_rule(raised, changed, blamed):
    def study(raised="", changed=""):
        return {
            rule: {
                "method": 1 + (rule in raised),
                "reads": reads,
                "values": {"x": "1.001 1 9" if rule in changed else "1 1 9"},
            }
            for rule, reads in {"a": "", "b": "a"}.items()
        }

    problems = fingerprints.unannounced(study(), study(raised, changed))
    assert [text.split(".")[0][-1] for text in problems] == blamed


def test_the_presets_have_passed_since_a_method_or_one_of_them_last_changed():
    assert presets.PASSED.read_text() == presets.version(), "run `make test-presets`"


@pytest.mark.parametrize("name", plans_of())
def test_an_analysis_has_one_name_throughout(name):
    folders = [f"workflow_scripts/{name}", f"workflow_scripts/aisflow/analyses/{name}"]
    for path in [f"rules/{name}.smk", *folders]:
        assert (CHECKOUT / path).exists()


@pytest.mark.slow
def test_the_map_that_the_architecture_page_adds_reaches_the_report(tmp_path):
    copy_checkout(checkout := tmp_path / "checkout", "*.pyc")
    examples = blocks("docs/architecture.md", "python")
    for text in examples:
        path = checkout / text.splitlines()[0].removeprefix("# ")
        assert not path.exists()
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
    assert len(examples) == 5
    assert all("hjorth" in text.splitlines()[0] for text in examples)
    config = write_small_study(tmp_path, hjorth={"lag": 1})
    library = {"PYTHONPATH": str(checkout / "workflow_scripts")}
    snakemake(config, cwd=checkout, env=os.environ | library)
    tested = pd.read_parquet(tmp_path / "results/hjorth/contrasts/high_vs_low/sources.parquet")
    assert sorted(tested.nsmallest(2, "difference")["source"]) == PLANTED
    report = Page((tmp_path / "results/report.html").read_text(encoding="utf-8"))
    assert "Mobility" in report["findings"]
    assert {"hjorth-high_vs_low-map", "hjorth-mean"} <= set(report.figures)


@pytest.mark.slow
def test_mypy_catches_a_misspelt_setting(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "from aisflow.study.config.settings import Settings\n"
        "from aisflow.analyses.ais.settings import AisSettings\n"
        "Settings().of(AisSettings).estimater\n"
        "Settings().cleaning.detrend\n"
    )
    command = [sys.executable, "-m", "mypy", "--cache-dir", tmp_path, script]
    printed = subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True).stdout
    assert '"AisSettings" has no attribute "estimater"' in printed
    assert "Found 1 error" in printed
