"""Rows of cells from delimited text and from workbooks, within limits."""

import csv
import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from aisflow.errors import StudyError
from aisflow.study.user_files.text import decode, trimmed

MAX_MB = 20
MAX_ROWS = 200_000
HEADER_WITHIN = 50

Line = tuple[int, list[str]]


def too_long(path: Path) -> StudyError:
    return StudyError(
        f"{path} is beyond the limit of {MAX_ROWS:,} rows or {25 * MAX_ROWS:,} cells."
    )


def _within_limit(lines: Iterator[Line], rows: Iterable[object], path: Path) -> Iterator[Line]:
    """Count the rows before tidying them, which takes far longer, once this reading is chosen."""
    yield from islice(lines, HEADER_WITHIN + 1)
    if any(True for _ in islice(rows, MAX_ROWS + HEADER_WITHIN, None)):
        raise too_long(path)
    yield from lines


def text_rows(content: bytes, path: Path, *, spaces: bool) -> list[Iterator[Line]]:
    text = decode(content, path)

    def split(delimiter: str) -> Iterator[Line]:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                if any(cell.count("\n") and delimiter in cell for cell in cells):
                    raise csv.Error("a quotation mark is not closed")
                # Spreadsheets protect leading zeros as ="007".
                cells = [
                    cell[2:-1] if cell[:2] == '="' and cell[2:].endswith('"') else cell
                    for cell in map(trimmed, cells)
                ]
                if any(cells):
                    yield reader.line_num, cells
        except csv.Error as error:
            raise StudyError(f"{path}, up to line {reader.line_num}: {error}.") from error

    def filled(delimiter: str) -> Iterator[object]:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        with suppress(csv.Error):  # `split` says where.
            yield from (cells for cells in reader if "".join(cells).strip()[:1] not in ("", "#"))

    by_spaces = spaces and not re.search(r"[\t;,|]", text.lstrip().partition("\n")[0])
    signs = "\t;,| " if by_spaces else "\t;,|"
    return [_within_limit(split(sign), filled(sign), path) for sign in signs]


def workbook_rows(content: bytes, path: Path) -> list[Iterator[Line]]:
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.infolist()) > 5 * MAX_MB * 2**20:
            raise ValueError(f"it unpacks to more than the limit of {5 * MAX_MB} MB")
        # openpyxl reads all text of a workbook before it hands over the first row.
        parts = (name for name in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+", name))
        lengths = {name: _filled_rows(archive.read(name)) for name in parts}
        if min(filter(None, lengths.values()), default=0) > MAX_ROWS + HEADER_WITHIN:
            raise too_long(path)
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    except StudyError:
        raise
    except (OSError, KeyError, ValueError, SyntaxError, zipfile.BadZipFile) as error:
        raise StudyError(f"Cannot read {path} as a workbook: {error}. Save it as CSV.") from error

    def rows(sheet: Any) -> Iterator[Line]:
        sheet.reset_dimensions()
        for line, row in enumerate(sheet.iter_rows(), start=1):
            if any(cells := [_cell_text(cell) for cell in row]):
                yield line, cells

    return [
        _within_limit(rows(sheet), range(lengths.get(sheet._worksheet_path, 0)), path)
        for sheet in book.worksheets
        if sheet.sheet_state == "visible"
    ]


def _filled_rows(sheet: bytes) -> int:
    return sum(b"</v>" in row or b"</is>" in row for row in sheet.split(b"</row>"))


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float) and float(value).is_integer():
        shown_digits = len(cell.number_format) if set(cell.number_format) == {"0"} else 0
        return str(int(value)).zfill(shown_digits)
    return "" if value is None else trimmed(str(value))
