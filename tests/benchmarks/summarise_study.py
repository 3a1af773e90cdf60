"""Print what a finished run of the simulated faces study cost, and which regions it found."""

import argparse
import re
from pathlib import Path

import numpy as np
import pandas as pd

from aisflow.simulate.faces import REGIONS

FINISHED = re.compile(r"CPU ([\d.]+) s .* peak memory (\d+) MB")


def stages(output):
    jobs = [
        (log.relative_to(output / "logs").parts[0].removesuffix(".log"), *map(float, end.groups()))
        for log in sorted((output / "logs").rglob("*.log"), key=lambda log: log.stat().st_mtime)
        if (end := FINISHED.search(log.read_text(encoding="utf-8")))
    ]
    print("| stage | jobs | core-minutes | peak memory of a job |\n| --- | --- | --- | --- |")
    for name, rows in pd.DataFrame(jobs, columns=["stage", "cpu", "mb"]).groupby(
        "stage", sort=False
    ):
        print(f"| {name} | {len(rows)} | {rows.cpu.sum() / 60:.1f} | {rows.mb.max():.0f} MB |")


def disk(output):
    for folder in sorted(path for path in output.iterdir() if path.is_dir()):
        size = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
        print(f"{folder.name}: {size / 1e9:.2f} GB")


def regions(output):
    peaks = pd.read_parquet(output / "contrasts/face_vs_house/peaks.parquet")
    distances = {
        name: np.linalg.norm(peaks[["x", "y", "z"]].to_numpy() - place, axis=1)
        for name, place in REGIONS.items()
    }
    print("| planted region | nearest peak | its t | its rank |\n| --- | --- | --- | --- |")
    for name, mm in distances.items():
        if len(mm):
            print(
                f"| {name} | {mm.min():.0f} mm | {peaks.t[mm.argmin()]:.1f} | {mm.argmin() + 1} |"
            )
    print(f"\nThere are {len(peaks)} peaks in {peaks.cluster.nunique()} significant clusters.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, help="the study's output folder")
    folder = parser.parse_args().output
    for section in (stages, disk, regions):
        section(folder)
        print()
