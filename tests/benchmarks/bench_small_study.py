"""The eyes study from command to report on two cores."""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import yaml
from timing import DATA, ROOT, Table

CORES = 2


def run():
    """Return the study's AIS values and its wall time."""
    config = yaml.safe_load((ROOT / "examples/eyes/study.yaml").read_text(encoding="utf-8"))
    config["recordings"] = str(DATA / "eyes/recordings.tsv")
    with TemporaryDirectory() as folder:
        Path(folder, "study.yaml").write_text(yaml.safe_dump(config), encoding="utf-8")
        start = time.perf_counter()
        python("-m", "aisflow", "run", "--configfile", "study.yaml", "--cores", "2", cwd=folder)
        seconds = time.perf_counter() - start
        return pd.read_parquet(Path(folder, "results/ais.parquet"))["ais"], seconds


def python(*arguments, cwd=None):
    environment = os.environ | {"PYTHONPATH": f"{ROOT}/workflow_scripts"}
    command = [sys.executable, *arguments]
    subprocess.run(command, cwd=cwd, env=environment, check=True, capture_output=True)


def main():
    if not (DATA / "eyes").exists():
        print(f"Skipped: it needs {DATA / 'eyes'}.")
        return []
    python("-c", "import aisflow; aisflow.ais([n * n % 101 for n in range(999)])")  # compiles
    values, seconds = run()
    Table("estimates", "wall time, s").row(f"{values.count():,}", f"{seconds:.0f}")
    return []
