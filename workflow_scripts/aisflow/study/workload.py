"""The amounts of work from which the cost model reckons a job's time, memory and disk."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import ceil

from aisflow.study.config import Config
from aisflow.study.limits import MAX_PERMUTATIONS
from aisflow.study.sizes import Size

_SPARE_MB = 600
"""For Snakemake inside a cluster job, and for compiling the kernels."""
_SPARE_MINUTES = 5
_SLOWEST_NODE = 5


@dataclass(frozen=True)
class Cost:
    seconds: float
    """Of CPU, start-up included."""
    memory_mb: float
    disk_mb: float = 0.03

    @property
    def requested(self) -> tuple[int, int]:
        """A first attempt's MB and minutes, with room for a slow node and a poor estimate."""
        memory = 100 * ceil((_SPARE_MB + 1.5 * self.memory_mb) / 100)
        return memory, _SPARE_MINUTES + ceil(_SLOWEST_NODE * self.seconds / 60)


@dataclass(frozen=True)
class Workload:
    config: Config
    size: Size
    """Of the job's subject or, for a job of the whole group, of any subject."""
    subjects: int
    shards: int

    @property
    def signals(self) -> float:
        """Millions of values, as are `sensors` and `recorded`."""
        return self.size.signal_values / 1e6

    @property
    def sensors(self) -> float:
        return self.size.channels * self.points / 1e6

    @property
    def recorded(self) -> float:
        return self.size.recorded / 1e6

    @property
    def conditions(self) -> int:
        return len(self.config["conditions"])

    @property
    def points(self) -> int:
        """Of one source, in all conditions together."""
        return self.size.trials * self.size.samples

    @property
    def seconds_per_trial(self) -> float:
        return self.size.samples / self.size.sfreq

    @property
    def regions(self) -> int:
        """As many as there can be, where a contrast decides."""
        regions = self.config["regions"]
        given = sum(len(regions.get(key, ())) for key in ("names", "labels", "coordinates"))
        return given or regions["most"]

    @property
    def links(self) -> int:
        return self.regions * (self.regions - 1)

    @property
    def reading_mb(self) -> float:
        """What any job takes that reads the recordings, before it holds their trials."""
        one_trial = self.size.channels * self.size.samples / 1e6
        return 225 + 50 * one_trial + 16 * self.size.read_whole / 1e6

    def shards_in_time(self, model: Callable[["Workload"], Cost], most: int) -> int:
        """Return `shards`, or as many more as keep a job's request within `slurm.max_minutes`."""
        minutes, shards = self.config["slurm"].get("max_minutes"), self.shards
        if minutes:
            seconds = 60 * max(minutes - _SPARE_MINUTES, minutes / 2) / _SLOWEST_NODE
            while shards < most and model(replace(self, shards=shards)).seconds > seconds:
                shards += 1
        return shards

    def hertz(self, band: list[float]) -> float:
        """Return how much of a band lies below half the sampling rate."""
        return max(0, min(band[1], self.size.sfreq / 2) - band[0])

    def sensors_in(self, *windows: list[float]) -> float:
        return self.sensors * sum(stop - start for start, stop in windows) / self.seconds_per_trial

    @property
    def thinning(self) -> int:
        """What the residual estimator will choose, as far as the band tells."""
        highest = self.config.get("band", [0, self.size.sfreq])[1]
        return min(max(1, int(self.size.sfreq / highest / 2)), 4)

    def estimate_seconds(self, estimator: str, points: float) -> float:
        """Return the time of one AIS estimate. Ragwitz' criterion mostly picks a low dim."""
        embedding = self.config["embedding"]
        dim = len(embedding.get("lags", ())) or embedding.get("dim", min(embedding["dims"]) + 0.5)
        growth = points / 65_000
        microseconds = {
            "residual": 0.2 + 0.21 * 1.3 ** min(dim, 20) * growth**0.1 / self.thinning,
            "ksg": 0.21 * 1.25 ** min(dim, 20) * growth**0.1,
            "kernel": 1.6 * growth**0.3,
            "gaussian": 0.02 * dim,
        }
        return 5e-4 + points * microseconds[estimator] / 1e6

    def surrogate_seconds(self, count: int, points: float) -> float:
        """Return the time of the linear control for one estimate."""
        each = 1e-7 * points + self.estimate_seconds(self.config["ais"]["estimator"], points)
        return count * each + 0.1 + 1e-6 * points if count else 0

    def selection_seconds(self, estimator: str, points: float, candidates: float) -> float:
        """Return the time of one step of a greedy choice, for the data or for one surrogate."""
        return candidates * (1e-4 + points * (2e-8 if estimator == "gaussian" else 2e-7))

    def cluster_test_seconds(self, tests: float, permutations: float) -> float:
        distinct = min(permutations, 2 ** min(self.subjects, 40))
        return distinct * (1.5e-4 + 1.9e-8 * self.subjects * tests)

    def bonferroni_permutations(self, tests: int) -> float:
        statistics = self.config["statistics"]
        return max(
            statistics["permutations"], min(4 * tests / statistics["alpha"], MAX_PERMUTATIONS)
        )
