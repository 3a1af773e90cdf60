"""Every use of the inside of Snakemake's SLURM executor. pyproject.toml bounds its version.

Each works around a fault of the executor, and is named in tests/test_internals.py with its test.
"""

import os
import re
import subprocess
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

import snakemake_executor_plugin_slurm as plugin

from aisflow.errors import PROBLEM_MARK, StudyError
from aisflow.out_of_memory import SLURM_SAYS, advice

_QUEUE_IS_FULL = re.compile(r"MaxSubmitJob|GrpSubmitJob")
_SECONDS_BETWEEN_TRIES = 15


def mend(executor: Any) -> None:
    if isinstance(executor, plugin.Executor):
        _refuse_arrays(executor)
        _see_every_end()
        _wait_for_room(executor)
        _explain_memory(executor)


def _refuse_arrays(executor: Any) -> None:
    if executor.array_jobs:
        raise StudyError(
            "--slurm-array-jobs is refused. With more than a few dozen tasks, Snakemake's SLURM "
            "executor drops some for good, and lets others compute the first task's result. Leave "
            "the flag out. For fewer jobs, lower `ais.shards` or add: --groups ais=batch "
            "--group-components batch=100 --cores 1 --set-resources ais:runtime=1"
        )


def _see_every_end() -> None:
    """The executor waits for ever for a job that squeue hides, or whose end it has no name for."""
    for name in [name for name in os.environ if name.startswith("SQUEUE_")]:
        del os.environ[name]  # the user's own filters
    os.environ["SQUEUE_ALL"] = "1"
    query, seen = plugin.query_job_status, set()

    async def query_job_status(command: str, logger: Any) -> tuple[Any, Any]:
        states, seconds = await query(command, logger)
        for job, state in (states or {}).items():
            if state.startswith(("PREEMPTED", "CANCELLED")):
                states[job] = "CANCELLED"
        if states is not None and command.startswith("squeue"):
            seen.update(states)
            # SLURM has forgotten how these ended, so any that is still awaited must run again.
            states = dict.fromkeys(seen, "CANCELLED") | states
        return states, seconds

    plugin.query_job_status = query_job_status


def _explain_memory(executor: Any) -> None:
    """Where SLURM ends a whole job for its memory, only its state or SLURM's own log tells."""
    report = executor.report_job_error

    def report_job_error(submitted: Any, msg: str | None = None, **details: Any) -> None:
        said = msg or ""
        for log in details.get("aux_logs", ()):
            with suppress(OSError):
                said += Path(log).read_text("utf-8", "replace")
        if SLURM_SAYS.search(said):
            job = submitted.job
            rule = min(job.rules) if job.is_group() else job.rule.name
            text = advice(rule, job.resources.get("mem_mb"), "was killed for lack of memory")
            executor.logger.error(f"{PROBLEM_MARK}{text}")
        report(submitted, msg=msg, **details)

    executor.report_job_error = report_job_error


def _wait_for_room(executor: Any) -> None:
    """To the executor a full queue is a failure of the job, which spends an attempt at once."""
    submit, fail, cancel = executor.run_job, executor._report_job_error_threadsafe, executor.cancel
    refused, cancelled, warned = set(), threading.Event(), threading.Event()

    def report_error(submitted: Any, msg: str) -> None:
        if not _QUEUE_IS_FULL.search(msg):
            fail(submitted, msg)
            return
        refused.add(submitted.job)
        if not warned.is_set():
            warned.set()
            executor.logger.warning(
                "SLURM takes no more of your jobs for now, so the rest wait for room. "
                "`slurm.max_jobs` keeps a study below the limit."
            )

    def run_job(job: Any) -> None:
        while not cancelled.is_set():
            submit(job)
            if job not in refused:
                return
            refused.remove(job)
            cancelled.wait(_SECONDS_BETWEEN_TRIES)

    def cancel_all() -> None:
        cancelled.set()  # or those that wait would take the places of the cancelled
        cancel()
        # It misses those that it was submitting, or asking about, at that moment.
        subprocess.run(["scancel", "--name", executor.run_uuid], check=False)

    executor.run_job, executor.cancel = run_job, cancel_all
    executor._report_job_error_threadsafe = report_error
