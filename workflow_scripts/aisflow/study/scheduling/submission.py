"""How a study reaches the jobs on a cluster, each of which parses the workflow anew."""

import json
import os
import uuid
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

from aisflow.errors import refuse
from aisflow.study.config.settings import all_settings
from aisflow.study.loading import Study
from aisflow.study.subjects.subject import Subject

_VARIABLE = "AISFLOW_SUBMITTED_STUDY"
_READ_BY_THE_SHELL = '$`"\\'


def submit_study(study: Study) -> None:
    """Keep the study as it is now, so that editing its files cannot mix settings in one run."""
    path = study.output / ".snakemake" / f"study-{uuid.uuid4().hex}.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    plain = {
        "settings": study.settings.plain(),
        "subjects": {name: asdict(subject) for name, subject in study.subjects.items()},
        "participants": study.participants,
    }
    path.write_text(json.dumps(plain), encoding="ascii")
    os.environ[_VARIABLE] = str(path)


def submitted_study() -> Study | None:
    if _VARIABLE not in os.environ:
        return None
    plain = json.loads(Path(os.environ[_VARIABLE]).read_bytes())
    subjects = {name: Subject.from_dict(fields) for name, fields in plain["subjects"].items()}
    return Study(all_settings().part_of(plain["settings"]), subjects, plain["participants"])


def check_job_command(words: Iterable[object], output: Path) -> None:
    """The executor hands a job's command to a shell in double quotes, and sbatch expands `%`."""
    checked = [(str(word), _READ_BY_THE_SHELL) for word in words] + [(str(output), "%\\")]
    problems = [
        f"A job cannot be submitted with {sign} in {text}. Rename it, or do without that sign."
        for text, signs in checked
        for sign in signs
        if sign in text
    ]
    refuse(problems)
