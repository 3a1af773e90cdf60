"""The eyes study from command to report on two cores, beside the release that forked no jobs."""

import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import yaml
from timing import DATA, ROOT, Table, baseline, interleaved

CORES, LEAST = 2, 2


def run(root):
    """Return the study's AIS values and its wall time."""
    config = yaml.safe_load((ROOT / "examples/eyes/study.yaml").read_text(encoding="utf-8"))
    config["recordings"] = str(DATA / "eyes/recordings.tsv")
    with TemporaryDirectory() as folder:
        Path(folder, "study.yaml").write_text(yaml.safe_dump(config), encoding="utf-8")
        start = time.perf_counter()
        python(
            root, "-m", "aisflow", "run", "--configfile", "study.yaml", "--cores", "2", cwd=folder
        )
        seconds = time.perf_counter() - start
        return pd.read_parquet(Path(folder, "results/ais.parquet"))["ais"], seconds


def python(root, *arguments, cwd=None):
    environment = os.environ | {"PYTHONPATH": f"{root}/workflow_scripts"}
    command = [sys.executable, *arguments]
    subprocess.run(command, cwd=cwd, env=environment, check=True, capture_output=True)


def main():
    if not (DATA / "eyes").exists():
        print(f"Skipped: it needs {DATA / 'eyes'}.")
        return []
    with baseline() as old:
        for root in (ROOT, old):  # compiles
            python(root, "-c", "import aisflow; aisflow.ais([n * n % 101 for n in range(999)])")
        result = interleaved(partial(run, ROOT), partial(run, old), 1)
    table = Table("estimates", "baseline, s", "aisflow, s", "ratio")
    times = (f"{seconds:.0f}" for seconds in result.seconds[::-1])
    table.row(f"{result.value.count():,}", *times, f"{result.ratio:.1f}")
    table.require(result.ratio >= LEAST, f"the eyes study: {result.ratio:.1f} times the baseline")
    return table.missed
