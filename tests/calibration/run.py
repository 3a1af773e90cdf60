"""Measure every test's false-positive rate and power: `make calibrate [ONLY="links designs"]`.

Each module calibrate_NAME.py lists its CASES. Study number i of a case always has the seed i.
"""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from math import ceil
from pathlib import Path

FOLDER = Path(__file__).parent
sys.path.insert(0, str(FOLDER.parent))

from calibration.cases import most_by_chance  # noqa: E402

FAMILIES = [path.stem.removeprefix("calibrate_") for path in sorted(FOLDER.glob("calibrate_*.py"))]


def cases_of(family):
    return import_module(f"calibration.calibrate_{family}").CASES


def has_finding(family, index, seed):
    return bool(cases_of(family)[index].study(seed))


def verdict(case, findings, studies):
    """Return the table's note, and whether the row fails."""
    if case.planted:
        return "power", findings == 0 and studies >= min(10, case.studies)
    exceeds = findings > most_by_chance(studies)
    if case.limit:
        return f"**limit:** {case.limit}", studies == case.studies and not exceeds
    return "**above chance**" if exceeds else "", exceeds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=FAMILIES, help=f"any of {FAMILIES}")
    parser.add_argument("--studies", type=int, help="at most so many studies a row")
    parser.add_argument("--share", type=float, default=1, help="of each row's studies")
    parser.add_argument("--match", default="", help="only rows with this text")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    failed = 0
    print("| test | study | with a finding | note |\n| --- | --- | --- | --- |")
    with ProcessPoolExecutor(options.workers) as pool:
        for family in options.families:
            for index, case in enumerate(cases_of(family)):
                if options.match not in f"{case.test} {case.scenario}":
                    continue
                if case.needs and not case.needs.exists():
                    print(f"skipped, as {case.needs} is absent: {case.test}", file=sys.stderr)
                    continue
                started = time.perf_counter()
                n = min(ceil(options.share * case.studies), options.studies or case.studies)
                findings = sum(pool.map(has_finding, [family] * n, [index] * n, range(n)))
                note, fails = verdict(case, findings, n)
                failed += fails
                rate = f"{findings / n:.1%} of {n}"
                print(f"| {case.test} | {case.scenario} | {rate} | {note} |", flush=True)
                status = "FAILED" if fails else "ok"
                print(f"{status}, {time.perf_counter() - started:.0f} s", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
