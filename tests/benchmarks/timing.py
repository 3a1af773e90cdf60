"""What the benchmarks share: the inputs, the clock and the tables."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
DATA = ROOT.parent / "shared" / "data"
SIGNALS = dict(np.load(HERE.parent / "reference" / "signals.npz"))


def timed(call, repeats=1):
    """Return a call's value, and the median CPU seconds that this thread spent on it."""
    seconds = []
    for _ in range(repeats):
        start = time.thread_time()
        value = call()
        seconds.append(time.thread_time() - start)
    return value, float(np.median(seconds))


@dataclass(frozen=True)
class Race:
    value: object
    peer_value: object
    rounds: np.ndarray
    """[round, ours or the peer's], in seconds."""

    @property
    def seconds(self):
        return np.median(self.rounds, axis=0)

    @property
    def ratio(self):
        return float(np.median(self.rounds[:, 1] / self.rounds[:, 0]))

    def __str__(self):
        """Return the median ratio, with the least and the greatest."""
        ratios, digits = self.rounds[:, 1] / self.rounds[:, 0], int(self.ratio < 10)
        return f"{self.ratio:.{digits}f} ({ratios.min():.{digits}f}–{ratios.max():.{digits}f})"


def interleaved(ours, theirs, rounds):
    """Both return (value, seconds). Ours runs around each of theirs, as speed drifts."""
    (value, before), seconds = ours(), []
    for _ in range(rounds):
        (peer_value, peer_seconds), (_, after) = theirs(), ours()
        seconds.append([(before + after) / 2, peer_seconds])
        before = after
    return Race(value, peer_value, np.array(seconds))


def race(ours, theirs, rounds=3):
    ours()
    return interleaved(partial(timed, ours, 5), partial(timed, theirs), rounds)


@contextmanager
def pinned(n_cores):
    """Keep this thread, and the threads and processes that it starts, on the same cores."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[-n_cores:])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def in_fresh_process(function, *arguments, **variables):
    """Call a function of a benchmark module in a new interpreter, with more in its environment."""
    code = (
        f"import json, {function.__module__} as module;"
        f"print(json.dumps(module.{function.__name__}(*{arguments!r})))"
    )
    command = [sys.executable, "-c", code]
    return json.loads(subprocess.check_output(command, cwd=HERE, env=os.environ | variables))


class Table:
    """A Markdown table that is printed row by row, and collects the requirements it missed."""

    def __init__(self, *headings):
        self.missed = []
        self.row(*headings)
        self.row("---", *["---:"] * (len(headings) - 1))

    def row(self, *cells):
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)

    def require(self, condition, failure):
        if not condition:
            self.missed.append(failure)
