"""What the rules need to know of a study: names for wildcards, and parameters for jobs."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

from aisflow.errors import PROBLEM_MARK
from aisflow.study.contrast import Contrast
from aisflow.study.loading import Study
from aisflow.study.paths import paths_in
from aisflow.study.plans import ais, maps_of, transfer
from aisflow.study.schema import WORKFLOW, schema
from aisflow.study.sizes import ais_shards, guessed_size
from aisflow.study.stages import anatomy_files, subject_files
from aisflow.study.text import path_name
from aisflow.study.workload import Workload


class Wiring:
    """Wildcards hold safe forms of the users' names; the names themselves travel as parameters."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.subjects = {path_name(name): subject for name, subject in study.subjects.items()}
        self.conditions = {path_name(name): name for name in study.conditions}
        # Relative, so that targets can be named as they lie below `output`.
        here = Path.cwd()
        inside = study.output.resolve().is_relative_to(here)
        self.output = study.output.resolve().relative_to(here) if inside else study.output
        self.maps = maps_of(study.config)
        self.contrasts: dict[str, dict[str, Any]] = {
            folder: {
                "map": asdict(described),
                "contrast": contrast,
                "participants": self.participants(contrast),
            }
            for described in chain(*self.maps.values())
            for folder, contrast in described.contrasts(study.config["contrasts"]).items()
        }
        """By result folder, as plain values, which a stamp can hold."""
        self._shards: dict[str, int] = {}

    @property
    def rule_files(self) -> list[str]:
        """Those to include: all but the ones whose block of the config is switched off."""
        names = {path.stem for path in (WORKFLOW / "rules").glob("*.smk")} - {"common"}
        return sorted(names - (schema()["properties"].keys() - self.study.config.keys()))

    def subject(self, wildcards: Any) -> dict[str, Any]:
        return asdict(self.subjects[wildcards.subject])

    def condition(self, wildcards: Any) -> str:
        return self.conditions[wildcards.condition]

    def shards(self, subject: str) -> int:
        """Return the number of `ais` jobs for each condition of a subject."""
        if subject not in self._shards:
            config = self.study.config
            work = self._workload(subject, ais_shards(self.subjects[subject], config))
            most = 0 if "shards" in config["ais"] else work.size.sources
            self._shards[subject] = work.shards_in_time(ais.shard_cost, most)
        return self._shards[subject]

    @cached_property
    def link_shards(self) -> int:
        """The number of `transfer` jobs for each subject."""
        least = self.study.config["transfer"]["shards"]
        works = (self._workload(subject, least) for subject in self.subjects)
        return max(work.shards_in_time(transfer.shard_cost, work.links) for work in works)

    def _workload(self, subject: str, shards: int) -> Workload:
        size = guessed_size(self.subjects[subject], self.study.config)
        return Workload(self.study.config, size, len(self.subjects), shards)

    def share(self, wildcards: Any) -> dict[str, int]:
        return {"shard": int(wildcards.shard), "shards": self.shards(wildcards.subject)}

    def all_shards(self, pattern: str) -> list[str]:
        return [
            pattern.format(subject=subject, condition=condition, shard=shard)
            for subject in self.subjects
            for condition in self.conditions
            for shard in range(self.shards(subject))
        ]

    def excluded(self, wildcards: Any) -> dict[str, list[int]]:
        exclude, name = self.study.config["exclude"], self.subjects[wildcards.subject].name
        return {f"exclude_{key}": exclude[key].get(name, []) for key in ("trials", "components")}

    def simulated_files(self, wildcards: Any) -> list[Path]:
        if "simulate" not in self.study.config:
            return []
        endings = ("raw.fif", "events.tsv")
        return [self.output / "simulated" / f"{wildcards.subject}_{ending}" for ending in endings]

    def recording_files(self, wildcards: Any) -> list[str]:
        """Stand in for the recordings as inputs.

        Snakemake would go by their dates, and would read braces in a path as wildcards.
        """
        config = self.study.config
        read = [] if "simulate" in config else subject_files(self.subjects[wildcards.subject])
        return [str(path) for path in (*read, config.get("positions")) if path]

    def head_files(self, wildcards: Any) -> list[str]:
        if self.study.config["space"] != "source":
            return []
        read = anatomy_files(self.subjects[wildcards.subject])
        return [str(path) for path in (*read, self.study.config["source"].get("grid")) if path]

    @property
    def atlas_files(self) -> list[str]:
        if not (atlas := self.study.config.get("atlas")):
            return []
        # A NIfTI image may be a pair of files, of which the config names either.
        pair = (Path(atlas["volume"]).with_suffix(ending) for ending in (".hdr", ".img"))
        return [*atlas.values(), *(str(path) for path in pair if path.is_file())]

    @property
    def for_jobs(self) -> dict[str, Any]:
        """Where things lie now. No result depends on it."""
        return {"folder": str(self.output), "paths": paths_in(self.study.config)}

    def participants(self, *contrasts: dict[str, Any]) -> dict[str, dict[str, Any]]:
        """Return only the variables that these contrasts use, so that no other reruns them."""
        used = sorted({name for contrast in contrasts for name in Contrast(contrast).variables})
        rows = self.study.participants.items() if used else ()
        return {subject: {name: row[name] for name in used} for subject, row in rows}

    def map_table(self, folder: str) -> Path:
        return self.output / f"{self.contrasts[folder]['map']['table']}.parquet"

    @property
    def contrast_targets(self) -> Iterator[Path]:
        for folder, reading in self.contrasts.items():
            names = ["sources.parquet", "clusters.parquet", "peaks.parquet"]
            if self.study.config["space"] == "source" and "within" not in reading["contrast"]:
                names.append("f.nii.gz" if Contrast(reading["contrast"]).is_f else "t.nii.gz")
            yield from (self.output / folder / name for name in names)

    def reported(self, targets: Iterable[str | Path]) -> dict[str, Any]:
        """What the report must know of the study. Tables are named by their path below `output`."""
        tables = (Path(path) for path in targets if str(path).endswith(".parquet"))
        return {
            "tables": sorted(str(path.relative_to(self.output).with_suffix("")) for path in tables),
            "analyses": {name: list(map(asdict, maps)) for name, maps in self.maps.items()},
            "contrasts": self.contrasts,
            "groups": self.study.groups,
            "conditions": self.study.conditions,
            "simulated": "simulate" in self.study.config,
            "own_anatomies": sum(bool(subject.anatomy) for subject in self.subjects.values()),
        }

    @property
    def regions_folder(self) -> str | None:
        """The result folder of the contrast whose peaks are the regions."""
        regions = self.study.config.get("regions", {})
        if "localiser" in regions:
            return f"power/{regions['localiser']}/localiser"
        if "contrast" in regions:
            prefix = "" if regions["map"] == "ais" else f"{regions['map']}/"
            return f"{prefix}contrasts/{regions['contrast']}"
        return None


def logged_problems(logs: Path, since: float) -> list[str]:
    """Collect the messages of the jobs that stopped on bad input, wherever they ran."""
    problems = []
    for log in sorted(logs.rglob("*.log")):
        if log.stat().st_mtime >= since:
            text = "\n" + log.read_text(encoding="utf-8", errors="replace")
            problems += [part.strip() for part in text.split(f"\n{PROBLEM_MARK}")[1:]]
    return problems
