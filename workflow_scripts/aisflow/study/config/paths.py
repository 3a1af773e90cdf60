"""The settings that name files, which lie elsewhere once a study has moved."""

from collections.abc import Iterator, Mapping
from typing import Any

from aisflow.study.config.blocks import Block, Plain
from aisflow.study.config.typed_values import unwrapped


def paths_in(block: Block, prefix: str = "") -> Iterator[tuple[str, str]]:
    """Yield the paths with their dotted keys."""
    for name, known in type(block).model_fields.items():
        if isinstance(value := getattr(block, name), Block):
            yield from paths_in(value, f"{prefix}{name}.")
        elif value and "path" in unwrapped(known.rebuild_annotation())[1]:
            yield prefix + name, value


def with_paths(plain: Mapping[str, Any], paths: Mapping[str, str]) -> Plain:
    """Replace those of the `paths` that stored settings have."""
    replaced = dict(plain)
    for key, path in paths.items():
        block, _, inner = key.partition(".")
        if block in replaced:
            replaced[block] = with_paths(replaced[block], {inner: path}) if inner else path
    return replaced
