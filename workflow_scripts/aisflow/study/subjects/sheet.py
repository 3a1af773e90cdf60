"""The recordings sheet: one row per file."""

from collections.abc import Collection, Iterable
from pathlib import Path

from aisflow.errors import StudyError, listing
from aisflow.study.subjects.subject import RECORDING_FILES, SUBJECT_FILES, Recording, Subject
from aisflow.study.user_files.tables import read_user_table
from aisflow.study.user_files.text import resolve_path

MAX_SUBJECTS = 10_000


def sheet_subjects(path: str | Path) -> list[Subject]:
    table = read_user_table(path, required=["subject", "file"])
    table.texts("file")
    rows_of: dict[str, list[dict[str, str | None]]] = {}
    for name, row in zip(table.texts("subject"), table.rows, strict=True):
        for column in (*RECORDING_FILES, *SUBJECT_FILES):
            if typed := row.get(column):
                row[column] = str(resolve_path(typed, table.path.parent))
        rows_of.setdefault(name, []).append(row)
        if len(rows_of) > MAX_SUBJECTS:
            raise StudyError(f"{path} lists more than the limit of {MAX_SUBJECTS:,} subjects.")
    refuse_alike(rows_of, "subjects", table.path)
    refuse_alike({row.get("group") or "" for row in table.rows}, "groups", table.path)
    return [_subject(name, rows, table.path) for name, rows in rows_of.items()]


def _subject(name: str, rows: list[dict[str, str | None]], sheet: Path) -> Subject:
    def only(column: str) -> str | None:
        values = sorted({value for row in rows if (value := row.get(column))})
        if len(values) > 1:
            raise StudyError(
                f"{sheet}: subject {name} has more than one '{column}' ({listing(values)}). "
                "Give all of its rows the same."
            )
        return values[0] if values else None

    not_trial_columns = {"subject", *RECORDING_FILES, *SUBJECT_FILES}
    recordings = tuple(
        Recording(
            file=str(row["file"]),
            columns={key: value for key, value in row.items() if key not in not_trial_columns},
            events=row.get("events"),
            channels=row.get("channels"),
            head_position=row.get("head_position"),
        )
        for row in rows
    )
    if bool(only("anatomy")) != bool(only("trans")):
        raise StudyError(f"{sheet}: subject {name} needs both 'anatomy' and 'trans', or neither.")
    return Subject(name, recordings, only("group"), only("anatomy"), only("trans"))


def refuse_alike(names: Collection[str], what: str, sheet: Path) -> None:
    """A slip of the shift key would split one in two, and some file systems ignore case."""
    seen: dict[str, str] = {}
    for name in sorted(names):
        if seen.setdefault(name.casefold(), name) != name:
            raise StudyError(
                f"{sheet}: the {what} '{seen[name.casefold()]}' and '{name}' differ only in case. "
                "Spell them alike, or tell them apart."
            )


def file_problems(subjects: Iterable[Subject]) -> list[str]:
    """Name the files that are missing, and the recordings that are listed twice."""
    problems = []
    owners: dict[Path, str] = {}
    for subject in subjects:
        paths = [getattr(subject, column) for column in SUBJECT_FILES]
        for recording in subject.recordings:
            paths += [getattr(recording, column) for column in RECORDING_FILES]
            real = Path(recording.file).resolve()
            if real in owners:
                problems.append(
                    f"{recording.file} is listed twice, for subjects {owners[real]} and "
                    f"{subject.name}. Delete one of the rows."
                )
            owners[real] = subject.name
        problems += [
            f"Subject {subject.name}: {path} does not exist. Correct its path, which is relative "
            "to the sheet or config that names it."
            for path in paths
            if path and not Path(path).exists()
        ]
    return problems
