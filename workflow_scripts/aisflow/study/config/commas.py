"""A comma in a config can part a list, mark decimals or group thousands. None is guessed."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from aisflow.study.user_files.text import as_number

# No one lists a number as 05, so this is what followed a decimal comma.
_DECIMALS = re.compile(r"0\d+")


@dataclass(frozen=True)
class Unclear:
    typed: str
    one_way: str
    other_way: str

    def __str__(self) -> str:
        return f"{self.typed} can be read in two ways. Write {self.one_way}, or {self.other_way}."


def numbers_in(value: Any, fits: Callable[[list[float | None]], bool]) -> list[Any] | Unclear:
    """Return the items of a list of numbers. `fits` says whether the setting could take some."""
    if isinstance(value, list | tuple):
        return _bracketed(list(value))
    if not isinstance(value, str) or "," not in value:
        return [value]
    parts = [part.strip() for part in value.split(",")]
    if (decimal := as_number(value)) is None:
        return _bracketed(parts)
    if not fits([decimal]):
        return parts
    if _DECIMALS.fullmatch(parts[1]) or not fits(list(map(as_number, parts))):
        return [value]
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
