"""Simulated studies with a planted truth. Each study is a module with a function `simulate`."""

from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from aisflow.errors import StudyError, suggestion
from aisflow.seeds import derive_seed

STUDIES = ("faces", "patients", "pareidolia", "objects")


class Scenario(NamedTuple):
    subject: str
    trials: int
    sfreq: float
    effect: float = 1.0
    artefacts: bool = True
    conductor: str = "shell"


def simulate_subject(
    folder: str | Path, subject: str, *, study: str, seed: int = 0, **scenario: Any
) -> None:
    """Write one subject's recording, events and planted truth into `folder`."""
    if study not in STUDIES:
        raise StudyError(f"simulate.study '{study}' is unknown. {suggestion(study, STUDIES)}")
    from aisflow.simulate.writing import write_subject  # MNE is slow to import

    rng = np.random.default_rng(derive_seed(seed, "simulate", study, subject))
    simulate = import_module(f"aisflow.simulate.{study}").simulate
    write_subject(Path(folder), subject, simulate(rng, Scenario(subject, **scenario)))
