"""Estimate the jobs, core-hours, memory and disk that a whole study needs. Nothing is written."""

import argparse
import subprocess
import sys
from collections.abc import Mapping
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any

from aisflow.cli.options import add_study_options, named_study
from aisflow.cli.run import study_flags
from aisflow.errors import StudyError
from aisflow.study.loading import Study
from aisflow.study.scheduling.resources import JobResources
from aisflow.study.scheduling.wiring import Wiring

_SECONDS_TO_START = 4

add_arguments = add_study_options


def main(arguments: argparse.Namespace) -> int:
    # With an empty folder for its results, all of the study is still to be done.
    with TemporaryDirectory() as empty:
        arguments.config = [*arguments.config, f"output={empty}"]
        study, problems = named_study(arguments)

        from aisflow.preflight import survey_study

        surveys, found = survey_study(study)
        if problems or found:
            raise StudyError(*problems, *found)
        print(_report(study, surveys, _count_jobs([*study_flags(arguments), "--directory", empty])))
    return 0


def _count_jobs(flags: list[str]) -> dict[str, int]:
    """Ask Snakemake, so that the plan has the very jobs that a run has."""
    command = [sys.executable, "-m", "snakemake", *flags, "--dry-run", "--quiet", "rules"]
    run = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if run.returncode:
        raise StudyError(f"Snakemake could not list the jobs:\n{run.stdout}")
    rows = (line.split() for line in run.stdout.splitlines())
    counts = {row[0]: int(row[1]) for row in rows if len(row) == 2 and row[1].isdigit()}
    return {rule: count for rule, count in counts.items() if rule not in ("all", "total")}


def _report(study: Study, surveys: Mapping[str, Any], counts: dict[str, int]) -> str:
    import pandas as pd

    wiring = Wiring(study)
    resources = JobResources(wiring)
    resources.learn(surveys)
    rows = {}
    requests: list[tuple[int, int]] = []
    for rule, jobs in counts.items():
        costs = [resources.cost(rule, subject) for subject in wiring.subjects]
        shares = [cost.shards for cost in costs]
        requests += (resources.request(rule, subject) for subject in wiring.subjects)
        rows[rule] = {
            "jobs": jobs,
            "core-hours": jobs * fmean([cost.seconds for cost in costs], shares) / 3600,
            "minutes/job": max(cost.seconds for cost in costs) / 60,
            "memory/GB": max(cost.memory_mb for cost in costs) / 1000,
            "disk/GB": jobs * fmean([cost.disk_mb for cost in costs], shares) / 1000,
        }
    table = pd.DataFrame.from_dict(rows, orient="index").sort_values("core-hours", ascending=False)
    largest = ["minutes/job", "memory/GB"]
    table.loc["total"] = {**table.sum(), **table[largest].max()}
    megabytes, minutes = map(max, zip(*requests, strict=True))
    starting = sum(counts.values()) * _SECONDS_TO_START / 3600
    return (
        f"{table.astype({'jobs': int}).to_string(float_format=_two_digits)}\n\n"
        "Minutes and memory are those of the largest job. Expect each figure to be out by up to "
        "a factor of two.\n"
        f"On a cluster, a job first asks for at most {megabytes / 1000:g} GB and {minutes} minutes,"
        f"\nand starting the jobs adds about {_two_digits(starting)} core-hours."
    ) + "".join(f"\n{warning}" for warning in resources.beyond_limits(counts))


def _two_digits(value: float) -> str:
    return f"{float(f'{value:.2g}'):f}".rstrip("0").rstrip(".")
