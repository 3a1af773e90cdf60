"""YAML read as text, so that a setting's type decides what `007`, `no` or `1e-8` means."""

from pathlib import Path
from typing import Any

import yaml

from aisflow.errors import StudyError
from aisflow.study.user_files.text import decode, read_bytes, trimmed

MAX_MB = 1
MAX_DEPTH = 20
MAX_VALUES = 100_000


def read_yaml(path: Path) -> dict[str, Any]:
    """Return nested dicts and lists whose leaves are strings or None."""
    return read_yaml_with_lines(path)[0]


def read_yaml_with_lines(path: Path) -> tuple[dict[str, Any], dict[tuple[str, ...], int]]:
    """Also return the line of each key."""
    converter = _Converter(path)
    text = decode(read_bytes(path, limit_mb=MAX_MB), path).replace("\u00a0", " ")
    try:
        _refuse_deep_nesting(text, path)
        documents = [converter.convert(node) for node in yaml.compose_all(text, yaml.SafeLoader)]
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f"{path}, line {mark.line + 1}" if mark else path
        raise StudyError(
            f"{where} is not valid YAML: {getattr(error, 'problem', None) or error}. "
            "Indent with spaces, not tabs, and put single quotes around values with : or \\."
        ) from error
    documents = [document for document in documents if document is not None]
    if len(documents) != 1 or not isinstance(documents[0], dict):
        raise StudyError(f"{path} must hold one set of `key: value` lines.")
    return documents[0], converter.lines


def _refuse_deep_nesting(text: str, path: Path) -> None:
    depth = 0
    for event in yaml.parse(text, yaml.SafeLoader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            raise StudyError(f"{path} is nested deeper than the limit of {MAX_DEPTH} levels.")


class _Converter:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.values = 0
        self.lines: dict[tuple[str, ...], int] = {}

    def convert(self, node: yaml.Node, depth: int = 0, keys: tuple[str, ...] = ()) -> Any:
        self.values += 1
        if self.values > MAX_VALUES or depth > MAX_DEPTH:
            raise StudyError(
                f"{self.path} expands beyond the limit of {MAX_VALUES:,} values "
                f"or {MAX_DEPTH} levels. Use fewer aliases."
            )
        if isinstance(node, yaml.ScalarNode):
            return None if node.tag.endswith(":null") else trimmed(node.value)
        if isinstance(node, yaml.SequenceNode):
            return [self.convert(item, depth + 1) for item in node.value]
        inherited: dict[str, Any] = {}
        mapping: dict[str, Any] = {}
        for key, item in node.value:
            where = f"{self.path}, line {key.start_mark.line + 1}"
            if not isinstance(key, yaml.ScalarNode):
                raise StudyError(f"{where}: a key must be plain text.")
            name = trimmed(key.value)
            value = self.convert(item, depth + 1, (*keys, name))
            self.lines[*keys, name] = key.start_mark.line + 1
            if name in mapping:
                raise StudyError(f"{where}: the key '{name}' is given twice. Keep one.")
            if name == "<<" and isinstance(value, dict):
                inherited |= value
            else:
                mapping[name] = value
        return inherited | mapping
