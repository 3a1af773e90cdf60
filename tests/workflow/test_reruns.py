"""A change reruns what depends on it, and nothing else."""

import os
import re

from support.faults import copy_checkout, variant, with_another_subject
from support.workflow import planned_jobs, snakemake, write_recording, write_small_study

TARGET = "contrasts/high_vs_low/sources.parquet"
SUBJECT = {"clean": 1, "signals": 1, "embedding": 1, "ais": 2}
GROUP = {"sources": 1, "gather_ais": 1, "contrast": 1}
ESTIMATES = {"ais": 4, "gather_ais": 1, "contrast": 1}


def test_what_each_change_reruns(tmp_path):
    """One test, as the study that all cases start from costs more than they do."""
    config = write_small_study(tmp_path)
    snakemake(config, TARGET)

    def after(**changes):
        return planned_jobs(
            variant(config, tmp_path / "changed.yaml", **changes), "--cores=1", TARGET
        )

    assert after(slurm={"account": "007", "partition": "a,b"}, ais={"threads": 2}) == {}
    assert after(statistics={"permutations": 99}) == {"contrast": 1}
    assert after(ais={"k": 3}) == ESTIMATES

    assert after(recordings=with_another_subject(config, tmp_path)) == SUBJECT | GROUP

    copy_checkout(tmp_path / "upgraded", "__pycache__")
    for script in (tmp_path / "upgraded/workflow_scripts").glob("*/*.py"):
        script.touch()  # as a reinstall does
    assert planned_jobs(config, "--snakefile", tmp_path / "upgraded/Snakefile", TARGET) == {}
    rules = tmp_path / "upgraded/rules/ais.smk"
    rules.write_text(re.sub(r"(?s)(rule ais:.*?method=)", r"\g<1>9", rules.read_text(), count=1))
    assert planned_jobs(config, "--snakefile", tmp_path / "upgraded/Snakefile", TARGET) == ESTIMATES

    # Another recording takes one's place, with its very size and date.
    before = (tmp_path / "1_low_raw.fif").stat()
    write_recording(tmp_path / "1_low_raw.fif", seed=7)
    os.utime(tmp_path / "1_low_raw.fif", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert after() == SUBJECT | GROUP


def test_another_design_over_the_same_subjects_reruns_no_estimate(tmp_path):
    def write_participants(*ages):
        rows = [f"{n},{'xy'[n % 2]},{age},{n**2}" for n, age in enumerate(ages)]
        (tmp_path / "people.csv").write_text("\n".join(["subject,group,age,score", *rows]))

    write_participants(30, 41, 25, 62)
    groups = {"groups": ["x", "y"]}
    config = write_small_study(
        tmp_path, "0123", participants="people.csv", contrasts={"one": groups}
    )
    snakemake(config, target := "contrasts/one/sources.parquet")

    write_participants(31, 41, 25, 62)
    for design in [
        groups | {"covariates": ["age"], "correction": "tfce"},
        groups | {"weights": {"high": 1, "low": -1}, "variance": "equal"},
        {"regressor": "score"},
    ]:
        changed = write_small_study(
            tmp_path, "0123", participants="people.csv", contrasts={"one": design}
        )
        assert planned_jobs(changed, "--cores=1", target) == {"contrast": 1}
