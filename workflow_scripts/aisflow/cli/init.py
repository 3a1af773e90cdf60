"""Start a study: write a commented config and a sheet into a folder."""

import argparse
import json
import os
import re
from pathlib import Path

from aisflow.errors import StudyError, suggestion
from aisflow.study import WORKFLOW
from aisflow.study.subjects.discovery import find_recordings, guess_subjects
from aisflow.study.user_files.tables import table_text

PRESETS = {"basic": WORKFLOW / "config/config.yaml"} | {
    path.stem: path for path in sorted((WORKFLOW / "config/presets").glob("*.yaml"))
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the study's folder")
    parser.add_argument(
        "--preset", default="basic", metavar="NAME", help=f"one of: {', '.join(PRESETS)}"
    )
    parser.add_argument(
        "--recordings",
        type=Path,
        metavar="FOLDER",
        help="fill the sheet with the recordings in this folder, or use this BIDS dataset",
    )


def main(arguments: argparse.Namespace) -> int:
    folder, recordings = arguments.folder, arguments.recordings
    config = _preset(arguments.preset).read_text(encoding="utf-8")
    refuse_to_overwrite(folder)
    if recordings and (recordings / "dataset_description.json").is_file():
        root = json.dumps(_seen_from(folder, recordings), ensure_ascii=False)
        config = re.sub(r"(?m)^recordings:.*", lambda _: f"bids: {{root: {root}}}", config)
        write_study(folder, config, None)
        todo = "Set the conditions in study.yaml"
    else:
        files = find_recordings(recordings) if recordings else []
        subjects = guess_subjects([file.relative_to(recordings) for file in files])
        rows = [
            {"subject": subject, "file": _seen_from(folder, file)}
            for subject, file in zip(subjects, files, strict=True)
        ]
        write_study(folder, config, table_text(rows, ["subject", "file"]))
        if files:
            print(
                f"Found {len(files)} recordings; their names suggest {len({*subjects})} subjects."
            )
        todo = f"{'Check' if files else 'Fill in'} recordings.tsv, set the conditions in study.yaml"
    print(f"{todo}, then in {folder} run: aisflow check")
    return 0


def refuse_to_overwrite(folder: Path) -> None:
    for path in (folder / "study.yaml", folder / "recordings.tsv"):
        if path.exists():
            raise StudyError(f"{path} exists already. Choose another folder, or remove the file.")


def write_study(folder: Path, config: str, sheet: str | None) -> None:
    from aisflow.store import write_text

    for name, text in [("study.yaml", config), ("recordings.tsv", sheet)]:
        if text:
            write_text(text, folder / name)
            print(f"Wrote {folder / name}")


def _preset(name: str) -> Path:
    matches = [path for stem, path in PRESETS.items() if stem.startswith(name.casefold())]
    if len(matches) != 1:
        raise StudyError(f"There is no preset '{name}'. {suggestion(name, PRESETS)}")
    return matches[0]


def _seen_from(folder: Path, path: Path) -> str:
    """A relative path if the file is near, so that study and recordings can move together."""
    real = path.parent.resolve() / path.name
    relative = os.path.relpath(real, folder.resolve())
    return str(real) if relative.startswith("../../") else relative
