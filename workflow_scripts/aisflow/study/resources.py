"""What jobs ask of a cluster or of this machine. The figures come from the cost model."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from aisflow.study.costs import COSTS
from aisflow.study.limits import MAX_JOB_GB
from aisflow.study.plans import plans_of
from aisflow.study.sizes import Size, guessed_size, stored_size, surveyed_size
from aisflow.study.text import path_name
from aisflow.study.wiring import Wiring
from aisflow.study.workload import Cost, Workload

_PLACES = {"account": "slurm_account", "partition": "slurm_partition", "qos": "qos"}


class JobResources:
    """Call it with a rule's name for that rule's resources."""

    def __init__(self, wiring: Wiring) -> None:
        self._wiring = wiring
        self._config = wiring.study.config
        self._models = dict(COSTS)
        for plan in plans_of(self._config).values():
            self._models |= plan.COSTS
        self._surveyed: dict[str, Size] = {}

    def __call__(self, rule: str) -> dict[str, Any]:
        """Each new attempt asks for twice the memory and time, up to the site's limits."""

        def mem_mb(wildcards: Any, attempt: int) -> int:
            return self.request(rule, wildcards.get("subject"), attempt)[0]

        def runtime(wildcards: Any, attempt: int) -> int:
            return self.request(rule, wildcards.get("subject"), attempt)[1]

        slurm = self._config["slurm"]
        place = {resource: slurm[key] for key, resource in _PLACES.items() if key in slurm}
        return {"mem_mb": mem_mb, "runtime": runtime, **place}

    def request(self, rule: str, subject: str | None, attempt: int = 1) -> tuple[int, int]:
        """Return MB and minutes."""
        megabytes, minutes = (n * 2 ** (attempt - 1) for n in self.cost(rule, subject).requested)
        limit = self._config["slurm"].get
        return (
            min(megabytes, limit("max_memory_mb", megabytes)),
            min(minutes, limit("max_minutes", minutes)),
        )

    def beyond_limits(self, rules: Iterable[str]) -> Iterator[str]:
        """Warn of the rules that are expected to need more than the site allows."""
        for rule in sorted(self._models.keys() & set(rules)):
            cost = self.cost(rule, None)
            for key, needed in [
                ("max_memory_mb", cost.memory_mb),
                ("max_minutes", cost.seconds / 60),
            ]:
                if needed > self._config["slurm"].get(key, needed):
                    yield f"Jobs of `{rule}` may fail: they need a `slurm.{key}` of {needed:,.0f}."

    def oversized(self) -> Iterator[str]:
        """Refuse what no machine is expected to hold, whichever settings add up to it."""
        rules = {rule: "" for rule in ("clean", "signals", "simulate") if self._runs(rule)}
        for name, plan in plans_of(self._config).items():
            rules |= {rule: f", or `{name}`" for rule in plan.COSTS if self._runs(rule)}
        for rule, block in rules.items():
            if (gigabytes := self.cost(rule, None, stored=False).memory_mb / 1000) > MAX_JOB_GB:
                yield (
                    f"A job of `{rule}` would need about {gigabytes:,.0f} GB of memory, beyond the "
                    f"limit of {MAX_JOB_GB} GB. Check the units and sizes under `trials`, "
                    f"`resample`, `source`{block}."
                )
                return

    def _runs(self, rule: str) -> bool:
        if rule == "spectral_change":
            return "from_sensors" in self._config["bands"]
        return rule != "simulate" or rule in self._config

    def learn(self, surveys: Mapping[str, Any]) -> None:
        """Prefer the recordings' headers to guesses, and to signals made with older settings."""
        for name, survey in surveys.items():
            subject = path_name(name)
            self._surveyed[subject] = surveyed_size(survey, self._guessed[subject], self._config)

    def cost(self, rule: str, subject: str | None, *, stored: bool = True) -> Cost:
        """A job without a subject is judged by the largest one, and by any `stored` signals."""
        names = [subject] if subject else list(self._wiring.subjects)
        sizes = {name: self._size(name, rule, stored=stored) for name in names}
        largest = max(names, key=lambda name: sizes[name].signal_values)
        subjects = len(self._wiring.subjects)
        shards = self._wiring.link_shards if rule == "transfer" else self._wiring.shards(largest)
        return self._models[rule](Workload(self._config, sizes[largest], subjects, shards))

    def _size(self, subject: str, rule: str, *, stored: bool) -> Size:
        size = self._surveyed.get(subject) or self._guessed[subject]
        if rule in ("simulate", "clean", "signals") or not stored:
            return size
        array = self._wiring.output / "signals" / subject / "signals.npy"
        return stored_size(array, size, self._config)

    @cached_property
    def _guessed(self) -> dict[str, Size]:
        subjects = self._wiring.subjects
        return {name: guessed_size(subject, self._config) for name, subject in subjects.items()}


def usable_memory_mb(root: Path = Path("/")) -> int:
    """Return four fifths of the machine's memory, or of a container's or an allocation's limit."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    membership = root / "proc/self/cgroup"
    for line in membership.read_text().splitlines() if membership.exists() else []:
        _, controllers, name = line.split(":", 2)
        group = Path(name.lstrip("/"))
        for folder in (group, *group.parents):
            for file in ("memory.max", "memory.limit_in_bytes"):
                with suppress(OSError, ValueError):
                    limit = root / "sys/fs/cgroup" / controllers / folder / file
                    limits.append(int(limit.read_text()))
    return round(0.8 * min(limits) / 1e6)
