"""The settings that name files, which lie elsewhere once a study has moved."""

from collections.abc import Iterator, Mapping
from typing import Any

from aisflow.study.schema import Schema, schema


def paths_in(settings: Mapping[str, Any]) -> dict[str, str]:
    """Return the paths by their dotted keys."""
    return dict(_paths(settings, schema(), ""))


def with_paths(settings: Mapping[str, Any], paths: Mapping[str, str]) -> dict[str, Any]:
    """Replace those of the `paths` that the settings have."""
    replaced = dict(settings)
    for key, path in paths.items():
        block, _, inner = key.partition(".")
        if block in replaced:
            replaced[block] = with_paths(replaced[block], {inner: path}) if inner else path
    return replaced


def _paths(block: Mapping[str, Any], rule: Schema, prefix: str) -> Iterator[tuple[str, str]]:
    for key, inner in rule.get("properties", {}).items():
        if inner.get("format") == "path" and key in block:
            yield prefix + key, block[key]
        elif isinstance(block.get(key), Mapping):
            yield from _paths(block[key], inner, f"{prefix}{key}.")
