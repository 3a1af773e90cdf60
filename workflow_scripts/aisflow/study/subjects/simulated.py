"""The sheet of a simulated study, known before any of its files is written."""

from pathlib import Path

from aisflow.study.subjects.subject import Recording, Subject


def simulated_subjects(folder: Path, *, study: str, subjects: int) -> list[Subject]:
    listed = []
    for number in range(1, subjects + 1):
        name = f"{number:02d}"
        group = ("asd" if number % 2 else "control") if study == "patients" else None
        recording = Recording(
            file=str(folder / f"{name}_raw.fif"),
            columns={"group": group} if group else {},
            events=str(folder / f"{name}_events.tsv"),
        )
        listed.append(Subject(name, (recording,), group))
    return listed
