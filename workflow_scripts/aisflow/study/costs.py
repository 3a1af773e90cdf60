"""What the jobs outside the analyses take. Constants are fitted to the last lines of jobs' logs."""

from aisflow.study.workload import Cost, Workload


def gathering(work: Workload) -> Cost:
    rows = work.subjects * work.conditions * work.size.sources
    return Cost(0.8 + 0.01 * work.subjects, 160 + 5e-4 * rows)


def one_pass(work: Workload) -> Cost:
    """A job that passes over the signals a few times, until it has a fitted model of its own."""
    return Cost(3 + 0.5 * work.signals, 300 + 12 * work.signals)


def group_test(work: Workload) -> Cost:
    return Cost(2 + 0.05 * work.subjects, 260 + 2 * work.subjects, 0.02 * work.subjects)


def _simulate(work: Workload) -> Cost:
    return Cost(3 + 0.075 * work.recorded, 290 + 15 * work.recorded, 2 * work.recorded)


def _clean(work: Workload) -> Cost:
    size, seconds, memory = work.size, 2.2 + 0.11 * work.sensors + 0.01 * work.recorded, 0.0
    passes = sum(bool(work.config["cleaning"].get(step)) for step in ("line_noise", "outliers"))
    seconds += passes * (0.06 * work.sensors + 0.01 * work.recorded)
    if ica := work.config["cleaning"].get("ica"):
        components = min(ica["components"], size.channels)
        available = 100 * size.trials * (work.seconds_per_trial + 1.5)
        samples = min(max(20_000, 20 * components**2), available)
        seconds += (1.5e-5 if ica.get("method") == "picard" else 3e-5) * samples * components
        memory = 4e-5 * samples * size.channels
    return Cost(seconds, work.reading_mb + memory, 0.04 + 8e-6 * size.channels**2)


def _signals(work: Workload) -> Cost:
    size, disk = work.size, 0.03 + 4 * work.signals
    seconds, memory = 2.1 + 0.08 * work.sensors + 0.01 * work.recorded, 4 * work.sensors
    if work.config["space"] == "source":
        seconds += 2.2 + 0.002 * size.sources + 0.04 * work.signals
        memory += 110 + 0.03 * size.sources + min(4 * work.signals, 540)
        disk += 5.6e-5 * size.sources * size.channels
    return Cost(seconds, work.reading_mb + memory, disk)


def _report(work: Workload) -> Cost:
    maps = len(work.config["contrasts"]) * (work.config["space"] == "source")
    seconds = 5 + 0.6 * work.subjects + 6 * ("regions" in work.config) + 8 * maps
    memory = 350 + 5 * work.subjects + 150 * bool(maps)
    return Cost(seconds, memory, 0.5 + 0.05 * work.subjects + 2 * maps)


COSTS = {
    "simulate": _simulate,
    "clean": _clean,
    "shared_counts": gathering,
    "signals": _signals,
    "before_event": _signals,
    "sources": gathering,
    "report": _report,
}
