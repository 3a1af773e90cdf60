"""The warnings of all tables, each said once."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from aisflow.errors import grouped
from aisflow.report.blocks import Finding
from aisflow.report.results import Results
from aisflow.report.wording import joined


def study_warnings(results: Results, findings: Iterable[Finding]) -> list[str]:
    warnings = []
    if circular := dict.fromkeys(finding.topic for finding in findings if finding.circular):
        warnings.append(
            f"Circular: {'; '.join(circular)}. The data that are tested also chose the regions, "
            "links or features, so these results are descriptive and never significant. For a "
            "test, choose them beforehand, or take the regions from an independent `localiser`."
        )
    if excluded := results.settings.exclude.subjects:
        warnings.append(f"Left out by `exclude.subjects`: {joined(excluded)}.")
    places: dict[str, dict[str, None]] = defaultdict(dict)
    for name, subject, text in _stored(results):
        if subject is None and not (circular and text.startswith("Circular:")):
            folder = name.rpartition("/")[0]
            places[text] |= {folder: None} if folder in results.contrasts else {}
    return warnings + [
        f"{text} (In {joined(folders, 4)}.)" if folders else text
        for text, folders in places.items()
    ]


def subject_notes(results: Results) -> list[str]:
    """Subjects with the same warning share a line, and the most common comes first."""
    subjects = grouped((text, name) for _, name, text in _stored(results) if name is not None)

    def who(names: list[str]) -> str:
        if len(names) == 1:
            return f"Subject {names[0]}"
        return "All subjects" if len(names) == len(results.groups) else f"Subjects {joined(names)}"

    common_first = sorted(subjects.items(), key=lambda item: -len(item[1]))
    return [f"{who(names)}: {text}" for text, names in common_first]


def notes_on(results: Results, subject: str) -> list[str]:
    return list(dict.fromkeys(text for _, about, text in _stored(results) if about == subject))


def _stored(results: Results) -> Iterator[tuple[str, str | None, str]]:
    """Yield each warning's table, the subject that it is about if any, and its text."""
    prefixes = {f"Subject {name}: ": name for name in sorted(results.groups, key=len, reverse=True)}
    for name, metadata in results.metadata.items():
        for text in metadata["warnings"]:
            prefix = next((start for start in prefixes if text.startswith(start)), "")
            yield name, prefixes.get(prefix), text.removeprefix(prefix)
