"""Result tables, made readable."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_bool_dtype, is_float_dtype, is_integer_dtype, is_numeric_dtype

from aisflow.anatomy import in_words
from aisflow.report.blocks import Table, Text
from aisflow.report.results import Results
from aisflow.report.wording import number, p_value, with_unit

_MOST_ROWS = 300
_P_VALUES = ("p", "p_corrected", "p mixing")
_LABELS = {
    "ais": "AIS",
    "n_subjects": "subjects",
    "n_sources": "sources",
    "n_sensors": "sensors",
    "n_trials": "trials",
    "n_outliers": "outliers",
    "n_significant": "significant subjects",
    "p_corrected": "corrected p",
    "rho": "ρ",
    "te": "TE",
    "f": "F",
}


def tabulate(
    rows: pd.DataFrame,
    caption: str,
    *,
    units: Mapping[str, str] | None = None,
    file: str | None = None,
    links: Sequence[str] = (),
) -> Table:
    if len(rows) > _MOST_ROWS and not links:
        caption += f" The first {_MOST_ROWS} of {len(rows):,} rows."
        rows = rows.head(_MOST_ROWS)
    columns = [column for _, column in rows.items()]
    cells = pd.DataFrame(dict(enumerate(map(_written, columns))))
    cells.columns = pd.Index(
        with_unit(_LABELS.get(name, name), (units or {}).get(name)) for name in rows.columns
    )
    numeric = [is_numeric_dtype(column) and not is_bool_dtype(column) for column in columns]
    flags = rows.get("significant")
    marked = [False] * len(rows) if flags is None else list(flags.fillna(False))
    return Table(cells, numeric, marked, caption, file, links)


def stored(results: Results, name: str, caption: str, columns: str) -> Table | Text:
    """Show the `columns` of a stored table, significant rows first; or say why it is empty."""
    rows = results.table(name)
    if rows.empty:
        return Text(why_empty(results, name))
    if "significant" in rows:
        rows = rows.sort_values("significant", ascending=False, kind="stable")
        if "p" in rows:  # what was not tested is not "no"
            rows["significant"] = rows["significant"].astype("boolean").mask(rows["p"].isna())
    if "areas" in rows:
        rows["areas"] = rows["areas"].map(in_words, na_action="ignore")
    shown = [column for column in columns.split() if column in rows and rows[column].notna().any()]
    units = {key.replace("_", " "): unit for key, unit in results.metadata[name]["units"].items()}
    spaced = {column: column.replace("_", " ") for column in shown if column not in _LABELS}
    return tabulate(
        rows[shown].rename(columns=spaced), caption, units=units, file=f"{name}.parquet"
    )


def why_empty(results: Results, name: str) -> str:
    return results.metadata[name].get("reason") or f"`{name}.parquet` has no row for this."


def _decimals(column: pd.Series) -> int | None:
    """Give a column one number of decimals: three digits for a typical value, unless it is tiny."""
    values = column[np.isfinite(column)]
    if (values == values.round()).all():
        return 0
    decimals = 2 - int(np.floor(np.log10(values[values != 0].abs().quantile(0.75))))
    return max(0, decimals) if decimals <= 6 else None


def _written(column: pd.Series) -> list[str]:
    decimals = _decimals(column) if is_float_dtype(column) else None

    def write(value: Any) -> str:
        if pd.isna(value):
            return ""
        if is_bool_dtype(column):
            return "yes" if value else "no"
        if column.name == "sign":
            return "+" if value > 0 else "−"
        if is_integer_dtype(column):
            return f"{value:,}".replace("-", "−")
        if is_numeric_dtype(column):
            if column.name in _P_VALUES:
                return p_value(value)
            return (
                number(value) if decimals is None else f"{value:z,.{decimals}f}".replace("-", "−")
            )
        return str(value)

    return [write(value) for value in column]
