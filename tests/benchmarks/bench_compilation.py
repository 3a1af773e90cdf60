"""What compiling and loading the kernels costs, and how fast they are with narrower vectors."""

import time
from functools import partial
from tempfile import TemporaryDirectory

from timing import SIGNALS, Table, in_fresh_process, timed

X, Y = SIGNALS["meg_paper"], SIGNALS["meg_paper_2"]
CODES = {
    "code for this CPU": {},
    "AVX2 only": {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2"},
    "any x86-64 (SSE2)": {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""},
}


def first_calls():
    """Return the CPU seconds of each step of a process's start."""
    start = time.process_time()
    from aisflow.measures import ragwitz, storage, transfer

    steps = {"import the estimators": time.process_time() - start}
    for name, call in {
        "first KSG AIS": partial(storage.ais, X[0], estimator="ksg"),
        "then dims 1 to 10": lambda: [
            storage.ais(X[0], dim, estimator="ksg") for dim in range(1, 11)
        ],
        "then kernel AIS": partial(storage.ais, X[0], estimator="kernel"),
        "then transfer entropy": partial(transfer.transfer_entropy, Y[0], X[0], estimator="ksg"),
        "then Ragwitz' criterion": partial(ragwitz.choose_embedding, [X[:1]]),
    }.items():
        steps[name] = timed(call)[1]
    return steps


def estimates():
    from bench_peers import ESTIMATES

    return {name: timed(ours, 7) for name, (ours, *_) in ESTIMATES.items()}


def main():
    from llvmlite.binding import get_host_cpu_features

    with TemporaryDirectory() as folder:
        cold, warm = (in_fresh_process(first_calls, NUMBA_CACHE_DIR=folder) for _ in range(2))
        steps = Table("step", "empty cache, s", "filled cache, s")
        for name in cold:
            steps.row(name, f"{cold[name]:.2f}", f"{warm[name]:.2f}")
        print()
        if not get_host_cpu_features().get("avx2"):
            print("Narrower vectors are skipped: this CPU has no AVX2 to leave out.")
            return []
        native, *narrower = (
            in_fresh_process(estimates, NUMBA_CACHE_DIR=folder, **code) for code in CODES.values()
        )
    table = Table("estimate", *(f"{code}, ms" for code in CODES))
    for name, (value, _) in native.items():
        table.row(name, *(f"{run[name][1] * 1e3:.0f}" for run in (native, *narrower)))
        table.require(all(run[name][0] == value for run in narrower), f"{name} depends on the CPU")
    return table.missed
