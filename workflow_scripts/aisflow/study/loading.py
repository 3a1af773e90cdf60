"""A study: its config and its subjects, checked as far as that needs no recording."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product, starmap
from pathlib import Path
from typing import Any

from aisflow.errors import StudyError, refuse, suggestion
from aisflow.study.config import Config, complete, merge
from aisflow.study.contrast import Contrast
from aisflow.study.design_checks import checked_participants
from aisflow.study.embedding import embedding_problems
from aisflow.study.participants import Variables
from aisflow.study.plans.regions import region_problems
from aisflow.study.sheet import file_problems, sheet_subjects
from aisflow.study.simulated import simulated_subjects
from aisflow.study.subjects import Subject
from aisflow.study.text import same_value
from aisflow.study.yaml_file import read_yaml

FILES_KEY = "_configfiles"
"""Under which `aisflow run` names the config files, so that Snakemake does not parse them."""


@dataclass(frozen=True)
class Study:
    config: Config
    subjects: dict[str, Subject]
    """By name, sorted, without the excluded ones."""
    participants: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Each subject's group, and the variables that contrasts use."""
    typed: Config = field(default_factory=dict, kw_only=True, compare=False)
    """The config as it was given, without defaults."""
    file: Path | None = field(default=None, kw_only=True, compare=False)
    """The first config file."""

    @property
    def output(self) -> Path:
        return Path(self.config["output"])

    @property
    def conditions(self) -> list[str]:
        return list(self.config["conditions"])

    @property
    def groups(self) -> dict[str, str | None]:
        return {name: row["group"] for name, row in self.participants.items()}

    @property
    def shares_embedding(self) -> bool:
        """Whether all subjects need one embedding and one trial count."""
        contrasts = map(Contrast, self.config["contrasts"].values())
        return (
            any(contrast.compares_subjects for contrast in contrasts)
            or "correlates" in self.config
            or self.config["embedding"]["across_subjects"]
        )

    @property
    def compares_places(self) -> bool:
        """Whether any result takes a source to be the same in all subjects."""
        return (
            bool(self.config["contrasts"])
            or "from_sensors" in self.config.get("bands", {})
            or any(block in self.config for block in ("regions", "induced", "decoding"))
        )

    def settings(self, *keys: str, without: Sequence[str] = ()) -> Config:
        """Return the part of the config that a stage depends on. Keys may be dotted."""
        chosen: Config = {}
        for key in keys:
            block, _, inner = key.partition(".")
            if block in self.config and not inner:
                chosen[block] = self.config[block]
            elif inner in self.config.get(block, {}):
                chosen[block] = {**chosen.get(block, {}), inner: self.config[block][inner]}
        for block, _, inner in (key.partition(".") for key in without):
            if block in chosen:
                chosen[block] = {key: value for key, value in chosen[block].items() if key != inner}
        return chosen


def load_study(*files: str | Path, overrides: Mapping[str, Any] | None = None) -> Study:
    """Read a study, or raise a StudyError with everything that is wrong with it."""
    study, problems = read_study(*files, overrides=overrides)
    refuse(problems)
    return study


def read_study(
    *files: str | Path, overrides: Mapping[str, Any] | None = None
) -> tuple[Study, list[str]]:
    """Return a study with its problems; raise if its config or its sheet is unusable.

    Later files override earlier ones. Paths are relative to the first file's folder.
    """
    typed: Config = {}
    for file in files:
        typed = merge(typed, read_yaml(Path(file)))
    folder = Path(files[0]).absolute().parent if files else Path.cwd()
    typed = merge(typed, overrides or {})
    config, problems = complete(typed, folder)
    if files:
        problems = [f"{Path(files[0]).name}: {problem}" for problem in problems]
    if problems:
        raise StudyError(*problems, *_sheet_problems(config))

    listed = {subject.name: subject for subject in _listed_subjects(config)}
    kept = sorted(listed.keys() - set(config["exclude"]["subjects"]))
    subjects = {name: listed[name] for name in kept}
    variables = Variables(list(subjects.values()), config)
    participants, in_designs = checked_participants(config["contrasts"] if kept else {}, variables)
    first = Path(files[0]).absolute() if files else None
    study = Study(config, subjects, participants, typed=typed, file=first)
    problems = [*_unknown_subjects(config, listed), *in_designs, *_study_problems(study)]
    if "simulate" not in config:
        problems += file_problems(study.subjects.values())
    return study, problems


def _listed_subjects(config: Config) -> list[Subject]:
    if "simulate" in config:
        return simulated_subjects(
            Path(config["output"]) / "simulated",
            study=config["simulate"]["study"],
            subjects=config["simulate"]["subjects"],
        )
    if "bids" in config:
        from aisflow.study.bids import bids_subjects

        return bids_subjects(**config["bids"])
    return sheet_subjects(config["recordings"])


def _sheet_problems(config: Config) -> list[str]:
    """Look at the sheet even if the config is wrong, to name all problems at once."""
    if not isinstance(config.get("recordings"), str):
        return []
    try:
        return file_problems(sheet_subjects(config["recordings"]))
    except StudyError as error:
        return error.problems


def _unknown_subjects(config: Config, listed: Mapping[str, Subject]) -> Iterator[str]:
    for key, names in config["exclude"].items():
        for name in names:
            if name not in listed:
                yield f"`exclude.{key}` names no subject '{name}'. {suggestion(name, listed)}"


def _study_problems(study: Study) -> Iterator[str]:
    if not study.subjects:
        yield "No subject is left. Take some out of `exclude.subjects`."
        return
    yield from region_problems(study.config)
    yield from embedding_problems(study.config["embedding"])
    for name, match in study.config["conditions"].items():
        for column, wanted in match.items():
            yield from _unmatched_on_sheet(study, name, column, wanted)


def _unmatched_on_sheet(study: Study, name: str, column: str, wanted: list[str]) -> Iterator[str]:
    recordings = [run for subject in study.subjects.values() for run in subject.recordings]
    cells = {recording.columns.get(column) for recording in recordings}
    values = sorted(cell for cell in cells if cell is not None)
    if None not in cells and not any(starmap(same_value, product(values, wanted))):
        yield (
            f"Condition '{name}' matches no trial: no recording has {column} "
            f"'{wanted[0]}'. {suggestion(wanted[0], values)}"
        )
