"""KSG AIS of many sources on one thread and on two. This one needs two idle cores."""

import os
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from timing import SIGNALS, Table

from aisflow import ais

CORES = 2
REQUIRED = 1.8
N_SOURCES = 40


def run(n_threads):
    """Return the values, the seconds that passed, and the CPU seconds of the whole process."""
    start, cpu_start = time.perf_counter(), time.process_time()
    with ThreadPoolExecutor(n_threads) as pool:
        values = [
            *pool.map(
                lambda n: ais(SIGNALS["meg_paper"], 4, 3, estimator="ksg", seed=n), range(N_SOURCES)
            )
        ]
    return values, time.perf_counter() - start, time.process_time() - cpu_start


def main():
    n_cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if n_cores < CORES:
        print("Skipped: there is only one core.")
        return []
    ais(SIGNALS["meg_short"])
    rounds = [(run(1), run(2)) for _ in range(5)]
    table = Table("threads", "ms per estimate", "cores busy", "speed-up", "required")
    fastest = [min(runs, key=lambda result: result[1]) for runs in zip(*rounds, strict=True)]
    for n_threads, (values, seconds, cpu) in enumerate(fastest, start=1):
        gain, least = fastest[0][1] / seconds, REQUIRED if n_threads == 2 else 0
        times = f"{seconds / N_SOURCES * 1e3:.1f}", f"{cpu / seconds:.2f}", f"{gain:.2f}"
        table.row(n_threads, *times, least or "")
        table.require(gain >= least, f"two threads give {gain:.2f} times one, not {least}")
        table.require(np.array_equal(values, fastest[0][0]), "threads change the values")
        table.require(cpu < 1.05 * n_threads * seconds, "more threads run than were asked for")
    if fastest[0][2] < 0.95 * fastest[0][1]:
        print("\nEven one thread had to wait for a core: repeat this on an idle machine.")
    return table.missed
