"""The map of induced power, its checks and its costs."""

from collections.abc import Iterator

from aisflow.study.costs import group_test
from aisflow.study.maps import Map
from aisflow.study.trial_format import Block, TrialFormat, wavelet_reach
from aisflow.study.workload import Cost, Workload

CHANNEL_KEYS = ["sensors"]


def maps(block: Block) -> Iterator[Map]:
    yield Map("induced/map", "change", "Induced power", "dB", folder="induced", is_power_ratio=True)


def problems(block: Block, trials: TrialFormat) -> Iterator[str]:
    lowest, burg = block["frequencies"][0], block["burg"]
    yield from trials.check_wavelets("induced.frequencies", block["frequencies"], block["cycles"])
    for key in ("window", "baseline"):
        if lowest:
            reach = wavelet_reach(block["cycles"], lowest)
            yield from trials.check_window(f"induced.{key}", block[key], reach)
        if burg["length"] > block[key][1] - block[key][0] + 1e-9:
            yield f"`induced.burg.length` is longer than `induced.{key}`. Shorten it."
    if burg["order"] >= (samples := round(burg["length"] * trials.sfreq)):
        yield (
            f"`induced.burg.order` must be below the {samples} samples of a sliding window. "
            "Lower it, or raise `induced.burg.length`."
        )


def _subject(work: Workload) -> Cost:
    settings = work.config["induced"]
    group = (len(settings.get("sensors", ())) or work.size.channels) * work.points / 1e6
    hertz = settings["frequencies"][1] - settings["frequencies"][0]
    seconds = 3 + 0.03 * hertz * group + 0.07 * work.signals + 0.1 * work.sensors
    return Cost(seconds, work.reading_mb + 70 + 4 * (work.signals + work.sensors + 2 * group), 0.4)


COSTS = {"induced": _subject, "induced_tests": group_test}
