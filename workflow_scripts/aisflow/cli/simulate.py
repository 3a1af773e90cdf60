"""Write a simulated study with a planted truth: recordings, a sheet and a config."""

import argparse
import re
from pathlib import Path
from typing import get_args

from aisflow.cli.init import PRESETS, refuse_to_overwrite, write_study
from aisflow.errors import StudyError
from aisflow.study import WORKFLOW
from aisflow.study.config.reading import read_settings
from aisflow.study.config.settings import Seeded
from aisflow.study.config.sources import SimulateSettings, Simulating
from aisflow.study.config.yaml_file import read_yaml
from aisflow.study.subjects.simulated import simulated_subjects
from aisflow.study.user_files.tables import table_text

_CONFIGS = {
    "faces": WORKFLOW / "config/demo.yaml",
    "patients": PRESETS.get("gomez-2014"),
    "pareidolia": PRESETS.get("barik-2019"),
    "objects": PRESETS.get("supp-2007"),
}
_OPTIONS = SimulateSettings.model_fields | Seeded.model_fields


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the study's folder")
    for key, known in _OPTIONS.items():
        parser.add_argument(
            f"--{key}", choices=get_args(known.annotation) or None, help=known.description
        )


def main(arguments: argparse.Namespace) -> int:
    folder = arguments.folder
    refuse_to_overwrite(folder)
    template = Path(str(_CONFIGS[arguments.study or "faces"]))
    given = {key: value for key in _OPTIONS if (value := getattr(arguments, key))}
    seed = {"seed": given.pop("seed", None)}
    config = read_settings({"simulate": read_yaml(template).get("simulate", {}) | given, **seed})
    settings = config.of(SimulateSettings)
    count, scenario = settings.subjects, Simulating.part_of(config.plain()).plain()
    subjects = simulated_subjects(Path("recordings"), study=settings.study, subjects=count)
    if (folder / "recordings").exists():
        raise StudyError(f"{folder / 'recordings'} exists already. Choose another folder.")

    from aisflow.simulate import simulate_subject

    rows = []
    for subject in subjects:
        print(f"Simulating subject {subject.name} of {count}", flush=True)
        simulate_subject(folder / "recordings", subject.name, seed=config.seed, **scenario)
        rows += [
            {"subject": subject.name, "file": run.file, "events": run.events, **run.columns}
            for run in subject.recordings
        ]
    text = template.read_text(encoding="utf-8")
    text = re.sub(r"(?m)^simulate:.*(\n .*)*", "recordings: recordings.tsv", text)
    text = re.sub(r"(?m)^output:.*", "output: results", text)
    write_study(folder, text, table_text(rows, list(rows[0])))
    print(f"In {folder} run: aisflow run")
    return 0
