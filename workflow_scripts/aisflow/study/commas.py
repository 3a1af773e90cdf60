"""A comma in a config can part a list, mark decimals or group thousands. None is guessed."""

import re
from itertools import pairwise
from typing import Any

from aisflow.study.schema import Schema
from aisflow.study.text import as_number
from aisflow.study.validation import Unclear, fits

# No one lists a number as 05, so this is what followed a decimal comma.
_DECIMALS = re.compile(r"0\d+")


def list_items(value: Any, rule: Schema) -> list[Any] | Unclear:
    """Return the items of a value that should be a list, with or without its brackets."""
    kind = rule.get("items", {}).get("type")
    if isinstance(value, list | tuple):
        return _bracketed(list(value)) if kind == "number" else list(value)
    if not isinstance(value, str) or "," not in value:
        return [value]
    parts = [part.strip() for part in value.split(",")]
    if kind == "integer" or rule.get("commas") or "enum" in rule.get("items", {}):
        return parts
    if kind != "number":
        return [value]
    if (decimal := as_number(value)) is None:
        return _bracketed(parts)
    if _DECIMALS.fullmatch(parts[1]) or not fits(list(map(as_number, parts)), rule):
        return [value] if fits([decimal], rule) else parts
    if not fits([decimal], rule):
        return parts
    return Unclear(value, f"[{', '.join(parts)}] for two values", f"{decimal:g} for one")


def unclear_thousands(text: str, *, is_rate: bool = False) -> Unclear | None:
    """1,200 need not be 1.2. Nor need 1.200, where a thousand is the more usual value."""
    if not (parts := re.fullmatch(rf"(-?[1-9]\d{{0,2}})[,{'.' * is_rate}](\d{{3}})", text)):
        return None
    return Unclear(text, parts[1] + parts[2], f"{float(f'{parts[1]}.{parts[2]}'):g}")


def _bracketed(items: list[Any]) -> list[Any] | Unclear:
    for before, item in pairwise(items):
        if (
            isinstance(item, str)
            and _DECIMALS.fullmatch(item)
            and str(before).lstrip("-").isdigit()
        ):
            listed = f"[{', '.join(map(str, items))}]"
            return Unclear(
                listed, f"{before}.{item} for one value", f"{before}, {int(item)} for two"
            )
    return items
