"""From the values that a user typed to a typed, complete and valid config."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from aisflow.errors import refuse
from aisflow.study.commas import list_items, unclear_thousands
from aisflow.study.default_steps import step_problems, with_default_steps
from aisflow.study.schema import Schema, schema
from aisflow.study.text import as_number, as_truth, column_name, resolve_path, tidy
from aisflow.study.validation import Unclear, config_problems, fits

Config = dict[str, Any]


def merge(base: Mapping[str, Any], update: Mapping[str, Any]) -> Config:
    merged = dict(base)
    for key, value in update.items():
        both = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = merge(merged[key], value) if both else value
    return merged


def complete(typed: Mapping[str, Any], folder: Path) -> tuple[Config, list[str]]:
    """Return the config with its defaults and absolute paths, and everything wrong with it."""
    config = _coerce(typed, schema(), folder)
    problems = config_problems(config)
    if not problems:
        config["conditions"] = {
            name: {column_name(column): values for column, values in match.items()}
            for name, match in config["conditions"].items()
        }
        config = with_default_steps(config, cleaning_off=_is_false(typed.get("cleaning")))
        problems = list(step_problems(config))
    return config, problems


def _is_false(value: Any) -> bool:
    return isinstance(value, str | bool) and as_truth(str(value)) is False


def _coerce(value: Any, rule: Schema, folder: Path) -> Any:
    """Give a value the type that the schema asks for. What cannot have it is left to fail."""
    if "anyOf" in rule:
        # The option of the value's own shape goes first, as a lone value would also pass as a list.
        options = sorted(
            rule["anyOf"],
            key=lambda option: (option.get("type") == "array") != isinstance(value, list),
        )
        tried = [(_coerce(value, option, folder), option) for option in options]
        fitting = (got for got, option in tried if fits(got, option))
        unclear_ones = (got for got, _ in tried if isinstance(got, Unclear))
        return next(fitting, next(unclear_ones, tried[0][0]))
    kind = rule.get("type", "string" if "enum" in rule else None)
    if isinstance(value, Mapping):
        return _coerce_block(value, rule, folder) if kind == "object" else value
    if kind == "array":
        if isinstance(items := list_items(value, rule), Unclear):
            return items
        return [_coerce(item, rule.get("items", {}), folder) for item in items]
    if value is None or isinstance(value, list | tuple):
        return value
    text = str(value).lower() if isinstance(value, bool) else tidy(str(value))
    if kind == "object" and as_truth(text):
        return _coerce_block({}, rule, folder)
    if kind == "boolean" and (truth := as_truth(text)) is not None:
        return truth
    is_rate = rule.get("format") == "rate"
    if kind == "number" and (unclear := unclear_thousands(text, is_rate=is_rate)):
        return unclear
    number = as_number(text.replace("_", "")) if kind in ("number", "integer") else None
    if number is not None and math.isfinite(number):
        if kind == "number" or not number.is_integer():
            return number
        # 5,000 and 5.000 are not five.
        return int(number) if text[-4:] not in (",000", ".000") else text
    if rule.get("format") == "path":
        return str(resolve_path(text, folder))
    return text.casefold() if text.casefold() in rule.get("enum", ()) else text


def _coerce_block(block: Mapping[Any, Any], rule: Schema, folder: Path) -> Config:
    known = rule.get("properties", {})
    other = rule.get("additionalProperties") or {}
    result = {}
    for typed_key, value in block.items():
        key = tidy(str(typed_key))
        if key not in known:
            result[key] = _coerce(value, other, folder)
            continue
        switched_off = known[key].get("type") == "object" and _is_false(value)
        if value is not None and not switched_off:
            result[key] = _coerce(value, known[key], folder)
    for key, sub in known.items():
        if key not in result and "default" in sub:
            result[key] = _coerce(sub["default"], sub, folder)
    # Snakemake compares settings as text, so the order in which keys were typed must not show.
    return {key: result[key] for key in known if key in result} | result


def with_defaults(typed: Mapping[str, Any], folder: Path = Path()) -> Config:
    config, problems = complete(typed, folder.absolute())
    refuse(problems)
    return config
