"""Faults on one machine end in a clear message, and the next run in the undisturbed tables."""

import shutil
import subprocess
import sys

import pytest

from aisflow.signals import Signals
from support.faults import copy_study, started, tables, variant, with_another_subject
from support.workflow import planned_jobs, snakemake, write_small_study

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    config = write_small_study(tmp_path_factory.mktemp("finished"))
    snakemake(config, "ais.parquet")
    return config


def aisflow_run(config, *flags):
    return [sys.executable, "-m", "aisflow", "run", "ais.parquet", *flags, "--configfile", config]


def printed_by(command, folder, succeeds=True):
    with started(command, folder / "printed") as run:
        return run.finish(succeeds)


def test_a_run_that_was_killed_outright_goes_on(finished, tmp_path):
    config, results = copy_study(finished, tmp_path), tmp_path / "results"
    shutil.rmtree(results / "work/ais")
    shutil.rmtree(results / "logs/ais")
    (results / "ais.parquet").unlink()
    with started(aisflow_run(config, "--cores", 1), tmp_path / "printed") as run:
        run.wait_for(lambda: len(list(results.glob("logs/ais/*/*/0.log"))) > 2, "the third job")
        run.kill()
    done = sorted(results.glob("work/ais/*/*/0.parquet"), key=lambda path: path.stat().st_mtime)
    kept = {path: path.stat().st_mtime_ns for path in done[:2]}
    assert len(kept) == 2
    assert not (results / "ais.parquet").exists()

    assert "--unlock" in printed_by(aisflow_run(config), tmp_path, succeeds=False)
    printed_by(aisflow_run(config, "--unlock"), tmp_path)
    printed_by(aisflow_run(config), tmp_path)
    assert {path: path.stat().st_mtime_ns for path in kept} == kept
    assert tables(results) == tables(finished.parent / "results")


def test_a_truncated_file_is_made_anew(finished, tmp_path):
    config, results = copy_study(finished, tmp_path), tmp_path / "results"
    for path in (results / "work/ais/s2/low/0.parquet", results / "signals/007/signals.npy"):
        path.write_bytes(path.read_bytes()[:-100])
    snakemake(config, "ais.parquet")
    assert Signals.open(results / "signals/007/signals.npy").data.shape == (7, 16, 100)
    assert tables(results) == tables(finished.parent / "results")


def test_a_full_disk_leaves_no_part_of_a_file(finished, tmp_path):
    config, results = copy_study(finished, tmp_path), tmp_path / "results"
    array = results / "signals/s2/signals.npy"
    small = f"mount -t tmpfs -o size={array.stat().st_size // 2} disk $0"
    shutil.rmtree(array.parent)
    array.parent.mkdir()
    unshare = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    if not shutil.which("unshare") or subprocess.run([*unshare, small, array.parent]).returncode:
        pytest.skip("a small disk needs a mount namespace")

    script = f'{small} && ! "$@" && echo "left: [$(ls -A $0)]"'
    printed = printed_by(
        [*unshare, script, array.parent, *aisflow_run(config, array.relative_to(results))], tmp_path
    )
    assert f"aisflow: Could not write {array}: No space left on device" in printed
    assert "left: []" in printed

    snakemake(config, "ais.parquet", array.relative_to(results))
    assert tables(results) == tables(finished.parent / "results")


def test_with_a_shared_embedding_a_new_subject_reruns_all_estimates(finished, tmp_path):
    shared = {"dim": 2, "tau": 1, "across_subjects": True}
    config = copy_study(finished, tmp_path, embedding=shared)
    snakemake(config, "ais.parquet")
    variant(config, config, recordings=with_another_subject(finished, tmp_path))
    jobs = planned_jobs(config, "--cores=1", "ais.parquet")
    assert (jobs["signals"], jobs["embedding"], jobs["ais"]) == (1, 1, 6)


def test_jobs_that_would_not_fit_into_memory_together_take_turns(finished, tmp_path):
    config = copy_study(finished, tmp_path)
    huge = ["--set-resources", "ais:mem_mb=1000000000"]
    shards = [f"work/ais/s2/{name}/0.parquet" for name in ("high", "low")]
    printed = snakemake(config, *shards, "--force", "--cores", 2, *huge)
    assert printed.count("Execute 1 jobs") == 2
