"""Start scripts from a process that has made their imports already.

Importing pandas, SciPy and MNE takes two seconds, which is most of a small study's job. Each script
still gets a process of its own, so that no state passes from job to job.
"""

import ast
import multiprocessing
import os
import runpy
import signal
import subprocess
import sys
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from pathlib import Path

# Linear algebra rounds differently with each number of threads, and results must not.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class ForkServer:
    """Runs one script at a time, and ends with the process that made it."""

    process: subprocess.Popen[bytes] | None = None

    def run(self, script: str) -> int:
        """Return the script's exit status, which is minus the signal if one ended it."""
        if self.process is None or self.process.poll() is not None:
            self.connection, far_end = multiprocessing.Pipe()
            with far_end:
                command = [sys.executable, "-P", __file__, str(far_end.fileno())]
                self.process = subprocess.Popen(
                    command, pass_fds=[far_end.fileno()], env=os.environ | ONE_THREAD
                )
        try:
            self.connection.send((Path(script).absolute(), Path.cwd()))
            return int(self.connection.recv())
        except (EOFError, ConnectionError):
            return self.process.wait() or 1


def _serve(connection: Connection) -> None:
    sys.path.append(str(Path(__file__).parents[1]))
    while True:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        script, folder = connection.recv()
        with suppress(Exception):  # the script will meet the same error, and report it
            _import_for(script)
        # After Ctrl-C, Snakemake must not clear a job's output before the job has ended.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        job = multiprocessing.get_context("fork").Process(
            target=_run, args=(script, folder, connection)
        )
        job.start()
        # While a job runs, all that can come from Snakemake is the news of its death.
        if connection in wait([job.sentinel, connection]):
            job.kill()
        job.join()
        connection.send(job.exitcode)


def _import_for(script: Path) -> None:
    for node in ast.parse(script.read_bytes()).body:
        if isinstance(node, ast.ImportFrom):
            __import__(str(node.module), fromlist=[alias.name for alias in node.names])
        elif isinstance(node, ast.Import):
            __import__(node.names[0].name)


def _run(script: Path, folder: Path, connection: Connection) -> None:
    connection.close()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.chdir(folder)
    runpy.run_path(str(script), run_name="__main__")


if __name__ == "__main__":
    with suppress(EOFError, ConnectionError):
        _serve(Connection(int(sys.argv[1])))
