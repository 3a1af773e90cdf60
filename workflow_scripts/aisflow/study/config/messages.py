"""What the models find wrong with a config, in plain words."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import ValidationError

from aisflow.errors import suggestion
from aisflow.study.config.typed_values import Keys, named

_BOUNDS = {
    "greater_than_equal": "must be at least {ge}",
    "less_than_equal": "must be at most the limit of {le}",
    "greater_than": "must be above {gt}",
    "less_than": "must be below {lt}",
    "too_short": "needs at least {min_length} {items}",
    "too_long": "takes at most {max_length} {items}",
}


def explained(failure: ValidationError, values: Mapping[str, Any]) -> Iterator[tuple[Keys, str]]:
    """Of values that have the wrong type, `TypedValues` has told already."""
    for error in failure.errors():
        kind, got, about = error["type"], error["input"], error.get("ctx", {})
        keys, shown = _keys(error["loc"], values), repr(got)[:80]
        if kind == "missing":
            yield keys, f"{named(keys)} lacks `{error['loc'][-1]}`. Add it."
        elif kind == "value_error":
            keys = keys[:-1] if error["loc"][-1:] == ("[key]",) else keys
            yield keys, f"{named(keys)} {about['error']}"
        elif kind == "literal_error" and isinstance(got, str):
            options = about["expected"].split("'")[1::2]
            yield keys, f"{named(keys)} cannot be {shown}. {suggestion(got, options)}"
        elif kind in _BOUNDS:
            limits = {key: f"{value:.12g}" for key, value in about.items() if _is_number(value)}
            bound = _BOUNDS[kind].format(
                **limits, items="entries" if type(got) is dict else "values"
            )
            yield keys, f"{named(keys)} {bound}; it is {shown}."


def _is_number(value: object) -> bool:
    return isinstance(value, int | float)


def _keys(location: tuple[int | str, ...], values: Any) -> Keys:
    """Pydantic's location also has positions in lists, and names for the members of a union."""
    keys = []
    for part in location:
        if isinstance(values, dict) and part in values:
            keys.append(str(part))
            values = values[part]
    return tuple(keys)
