"""Find out whether a change to a config changes what the workflow writes.

Snakemake plans the jobs, and their scripts run in this process: only those that the change reaches,
and only until one writes other data. The settings that tables are stamped with do not count.
"""

import contextlib
import logging
import os
import runpy
import shutil
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
from snakemake.api import SnakemakeApi
from snakemake.settings.types import ConfigSettings, OutputSettings, Quietness, ResourceSettings

from aisflow.study.config.blocks import merge
from support.workflow import CHECKOUT, write_config


@dataclass(frozen=True)
class Finished:
    """A study in `folder`/`output`, with each job's inputs and parameters by its log."""

    folder: Path
    config: dict
    jobs: dict
    variants: dict = field(default_factory=dict)

    @classmethod
    def run(cls, folder, config):
        return cls(Path(folder), config | {"output": "nothing"}, {})._finish({}, "results")

    def given(self, change):
        """Return the study with this change, finished in another output folder."""
        if repr(change) not in self.variants:
            self.variants[repr(change)] = self._finish(change, f"given-{len(self.variants)}")
        return self.variants[repr(change)]

    def _finish(self, change, output):
        config = merge(self.config, change) | {"output": output}
        jobs = _plan(self.folder, config, copy_of=self.config["output"])
        for job in self._outdated(jobs):
            _execute(job, self.folder / output)
        return Finished(self.folder, config, jobs)

    def is_changed_by(self, change):
        config = merge(self.config, change) | {"output": "probe"}
        jobs = _plan(self.folder, config, copy_of=self.config["output"])
        before, after = self.folder / self.config["output"], self.folder / "probe"
        for job in self._outdated(jobs):
            _execute(job, after)
            if any(_content(before / path) != _content(after / path) for path in _results(job)):
                return True
        return False

    def _outdated(self, jobs):
        remade = set()
        for name, job in jobs.items():
            old = self.jobs.get(name)
            if not old or remade & set(job.input) or _signature(old) != _signature(job):
                remade |= set(job.output)
                yield job


def _plan(folder, config, *, copy_of):
    output = folder / config["output"]
    shutil.rmtree(output, ignore_errors=True)
    if (folder / copy_of).exists():
        # Jobs replace files and never write into them, so links are as good as copies.
        shutil.copytree(folder / copy_of, output, copy_function=os.link)
    quiet = OutputSettings(quiet={Quietness.ALL}, dryrun=True)
    with contextlib.chdir(folder), SnakemakeApi(quiet) as api:
        study = api.workflow(
            ResourceSettings(cores=2),
            ConfigSettings(configfiles=[write_config(folder, **config)]),
            snakefile=CHECKOUT / "Snakefile",
        )
        study.dag()
        workflow = study._workflow
        workflow._prepare_dag(forceall=True, ignore_incomplete=True, lock_warn_only=True)
        workflow._build_dag()
        needs = {job: sorted(workflow.dag.dependencies[job], key=str) for job in workflow.dag.jobs}
        return {
            str(job.log[0]): SimpleNamespace(
                script=Path(job.rule.basedir.get_path_or_uri(secret_free=True), job.rule.script),
                input=job.input._plainstrings(),
                output=job.output._plainstrings(),
                log=job.log._plainstrings(),
                params=job.params,
                threads=job.threads,
                wildcards=job.wildcards_dict,
                config=workflow.config,
                is_shard="shard" in job.wildcards_dict,
            )
            for job in TopologicalSorter(needs).static_order()
            if job.rule.name not in ("all", "report")
        }


def _execute(job, output):
    handlers, level = logging.root.handlers[:], logging.root.level
    logging.root.handlers.clear()
    try:
        with contextlib.chdir(output):
            Path(job.log[0]).parent.mkdir(parents=True, exist_ok=True)
            runpy.run_path(str(job.script), {"snakemake": job}, "__main__")
    finally:
        logging.root.handlers[:] = handlers
        logging.root.setLevel(level)


def _signature(job):
    return list(job.input), repr(dict(job.params.items())), job.threads


def _results(job):
    """What one shard lacks another may have, so only their gathered table counts."""
    return [] if job.is_shard else job.output


def _content(path):
    if not path.exists():
        return None
    if path.suffix == ".parquet":
        return pd.read_parquet(path).to_csv()
    if path.suffix == ".npz":
        with np.load(path) as arrays:
            return {name: array.tobytes() for name, array in arrays.items()}
    return path.read_bytes()
