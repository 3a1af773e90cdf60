"""From the text that a user typed to values of the settings' types. The models check the rest."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import TypeAdapter, ValidationError

from aisflow.errors import suggestion
from aisflow.study.config.blocks import Block, Format, Plain, needs_problems, one_of_problems
from aisflow.study.config.commas import Unclear, numbers_in, unclear_thousands
from aisflow.study.user_files.text import as_number, as_truth, resolve_path, trimmed

Keys = tuple[str, ...]

UNREADABLE = object()
"""Stands for a value whose problem has been told."""
_KINDS = {
    dict: "a block of `key: value` lines",
    list: "a list such as [a, b]",
    str: "a single name",
    float: "a number",
    int: "a whole number",
    bool: "true or false",
}


def unwrapped(annotation: Any) -> tuple[list[Any], set[str]]:
    """Return the types that a field may have, besides None, and its formats."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        types, formats = unwrapped(parts[0])
        return types, formats | {part.name for part in parts if isinstance(part, Format)}
    if origin not in (Union, UnionType):
        return [] if annotation is NoneType else [annotation], set()
    found = list(map(unwrapped, parts))
    return [kind for types, _ in found for kind in types], set().union(*(of for _, of in found))


def is_block(kind: Any) -> bool:
    return get_origin(kind) is None and issubclass(kind, Block)


def is_false(value: Any) -> bool:
    return isinstance(value, str | bool) and as_truth(str(value)) is False


def named(keys: Keys) -> str:
    return f"`{'.'.join(keys)}`" if keys else "The config"


@dataclass
class TypedValues:
    """Reads one config. Paths are relative to the `folder`."""

    folder: Path
    problems: list[tuple[Keys, str]] = field(default_factory=list)

    def of_block(self, typed: Mapping[Any, Any], block: type[Block], keys: Keys = ()) -> Plain:
        fields = {name: known.rebuild_annotation() for name, known in block.model_fields.items()}
        free = block.__annotations__.get("__pydantic_extra__")
        values = {}
        for name, value in ((trimmed(str(key)), value) for key, value in typed.items()):
            if name in fields:
                [kind, *_], _ = unwrapped(fields[name])
                is_off = (is_block(kind) or get_origin(kind) is dict) and is_false(value)
                if value is not None and not is_off:
                    values[name] = self._read(value, fields[name], (*keys, name))
            elif free:
                values[name] = self._read(value, get_args(free)[1], (*keys, name))
            elif name[:1].isdigit():
                self._tell(
                    keys,
                    f" has a stray {name}: within braces a comma ends a value. Put a list in "
                    "[brackets], and write decimals with a point.",
                )
            else:
                text = f"Unknown key {named((*keys, name))}. {suggestion(name, fields)}"
                self.problems.append(((*keys, name), text))
        for problem in one_of_problems(block.ONE_OF, values):
            self._tell(keys, f" {problem}")
        return values

    def check_needs(self, values: Plain, block: type[Block], given: Plain, keys: Keys = ()) -> None:
        """`given` are the config's top-level values."""
        for problem in needs_problems(block.NEEDS, given):
            self._tell(keys, f" {problem}")
        for name, inner in blocks_in(block):
            if isinstance(values.get(name), dict):
                self.check_needs(values[name], inner, given, (*keys, name))

    def _tell(self, keys: Keys, problem: str) -> object:
        self.problems.append((keys, named(keys) + problem))
        return UNREADABLE

    def _read(self, value: Any, annotation: Any, keys: Keys) -> Any:
        types, formats = unwrapped(annotation)
        text = str(value).lower() if isinstance(value, bool) else trimmed(str(value))
        is_single = value is not None and not isinstance(value, Mapping | list | tuple)
        kind = bool if bool in types and is_single and as_truth(text) is not None else types[-1]
        shape = dict if is_block(kind) else get_origin(kind) or kind
        found = None
        if shape is dict and (isinstance(value, Mapping) or (is_single and as_truth(text))):
            return self._mapping({} if is_single else value, kind, keys)
        if shape is list and value is not None and not isinstance(value, Mapping):
            found = _items(value, annotation, get_args(kind)[0], formats)
            if isinstance(found, list):
                return [self._read(item, get_args(kind)[0], keys) for item in found]
        elif is_single and shape is not dict:
            found = self._single(text, kind, formats)
        if isinstance(found, Unclear):
            return self._tell(keys, f": {found}")
        wanted = _KINDS.get(shape, _KINDS[str])
        shown = repr(as_number(text) or value if shape is int and is_single else value)[:80]
        return self._tell(keys, f" must be {wanted}, not {shown}.") if found is None else found

    def _mapping(self, typed: Mapping[Any, Any], kind: Any, keys: Keys) -> Plain:
        if is_block(kind):
            return self.of_block(typed, kind, keys)
        entries = ((trimmed(str(key)), value) for key, value in typed.items())
        return {key: self._read(value, get_args(kind)[1], (*keys, key)) for key, value in entries}

    def _single(self, text: str, kind: Any, formats: set[str]) -> Any:
        if kind is bool:
            return as_truth(text)
        if kind not in (int, float):
            if "path" in formats:
                return str(resolve_path(text, self.folder))
            return text.casefold() if text.casefold() in get_args(kind) else text
        if kind is float and (unclear := unclear_thousands(text, is_rate="rate" in formats)):
            return unclear
        number = as_number(text.replace("_", ""))
        if number is None or not math.isfinite(number):
            return None
        # 5,000 and 5.000 are not five.
        is_whole = number.is_integer() and text[-4:] not in (",000", ".000")
        return number if kind is float else int(number) if is_whole else None


def blocks_in(block: type[Block]) -> Iterator[tuple[str, type[Block]]]:
    for name, known in block.model_fields.items():
        yield from ((name, kind) for kind in unwrapped(known.annotation)[0] if is_block(kind))


def _items(value: Any, annotation: Any, item: Any, formats: set[str]) -> list[Any] | Unclear:
    """Return the items of a value that should be a list, with or without its brackets."""
    [kind], _ = unwrapped(item)

    def fits(numbers: list[float | None]) -> bool:
        try:
            return TypeAdapter(annotation).validate_python(numbers) is not None
        except ValidationError:
            return False

    if kind is float:
        return numbers_in(value, fits)
    if isinstance(value, list | tuple):
        return list(value)
    has_no_comma = kind is int or "commas" in formats or get_origin(kind) is Literal
    return str(value).split(",") if has_no_comma else [value]
