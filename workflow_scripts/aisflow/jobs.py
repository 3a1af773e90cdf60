"""What every script of the workflow shares: its log, its thread limit, its errors."""

import logging
import os
import re
import resource
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from aisflow.errors import PROBLEM_MARK, StudyError
from aisflow.fork_server import ONE_THREAD
from aisflow.store import PathLike, read_metadata, write_table
from aisflow.study.config import Config, merge
from aisflow.study.subjects import Subject


class Job:
    def __init__(self, snakemake: Any) -> None:
        self.input = snakemake.input
        self.output = snakemake.output
        self.params = snakemake.params
        self.threads: int = snakemake.threads
        self.settings: Config = snakemake.params.get("settings", {})

    @property
    def subject(self) -> Subject:
        return Subject.from_dict(self.params.subject)

    @cached_property
    def provenance(self) -> Config:
        """The settings of this stage and of all stages before it."""
        settings: Config = {}
        for _, paths in self.input.items():
            for path in [paths] if isinstance(paths, str) else paths[:1]:
                if path.endswith(".parquet"):
                    settings = merge(settings, read_metadata(path)["settings"])
        return merge(settings, self.settings)

    def write(self, table: pd.DataFrame, path: PathLike) -> None:
        for warning in table.attrs.get("warnings", ()):
            logging.warning(warning)
        write_table(table, path, self.provenance)

    def write_all(self, tables: Any) -> None:
        """Write each output from the attribute of `tables` that has the output's name."""
        for name, path in self.output.items():
            self.write(getattr(tables, name), path)


@contextmanager
def running() -> Iterator[Job]:
    """Run the body of a script, which Snakemake hands its job as a global variable."""
    snakemake = sys.modules["__main__"].snakemake
    os.environ.update(ONE_THREAD)
    log_path = Path(snakemake.log[0])
    started, start_up = time.perf_counter(), time.process_time()
    with log_path.open("w", encoding="utf-8", buffering=1) as log, threadpool_limits(1):
        logging.basicConfig(
            stream=log, format="%(levelname)s %(message)s", level="INFO", force=True
        )
        try:
            with redirect_stdout(log), redirect_stderr(log):
                yield Job(snakemake)
        except StudyError as error:
            print(f"{PROBLEM_MARK}{error}", file=sys.stderr)
            print(f"{PROBLEM_MARK}{error}", file=log)
            raise SystemExit(1) from error
        except Exception:
            traceback.print_exc(file=log)
            raise
        print(
            f"Finished in {time.perf_counter() - started:.1f} s; CPU {time.process_time():.1f} s"
            f" with {start_up:.1f} s of start-up; peak memory {_peak_memory_mb():.0f} MB.",
            file=log,
        )


def _peak_memory_mb() -> float:
    # On Linux, `getrusage` would report Snakemake's own peak if that is higher.
    status = Path("/proc/self/status")
    if status.exists() and (peak := re.search(r"VmHWM:\s*(\d+)", status.read_text("latin-1"))):
        return int(peak[1]) * 1024 / 1e6
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
