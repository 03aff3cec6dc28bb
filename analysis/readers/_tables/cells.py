"""A delimited text file or a workbook as rows of text cells."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from nanovisc.analysis import InputError

MAX_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 100_000_000
MAX_ROWS = 200_000
MAX_COLUMNS = 500
SEPARATORS = (",", ";", "\t", "|", "  ", " ")
# A unit in brackets stays with its name.
_GAPS = {" ": re.compile(r"\s+(?![\s(\[])"), "  ": re.compile(r"\s{2,}(?![\s(\[])")}
_MERGED_RANGE = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]


def split_text(text: str, separator: str, name: str) -> Iterator[Row]:
    """Yield the rows that are not empty."""
    if separator in _GAPS:
        lines = enumerate(io.StringIO(text), start=1)
        rows: Iterable[Row] = (Row(n, _GAPS[separator].split(line.strip())) for n, line in lines)
    else:
        rows = _split_quoted(text, separator, name)
    return (row for row in rows if any(row.cells))


def within_limits(rows: Iterable[Row], name: str) -> list[Row]:
    kept = []
    for row in rows:
        if any(row.cells[MAX_COLUMNS:]):
            raise InputError(f"{name}, line {row.line}: over the limit of {MAX_COLUMNS} columns")
        kept.append(Row(row.line, row.cells[:MAX_COLUMNS]))
        if len(kept) > MAX_ROWS:
            raise InputError(f"{name} is over the limit of {MAX_ROWS:,} rows: split it")
    return kept


def _split_quoted(text: str, separator: str, name: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # A quote left open swallows the rows after it into one cell.
            if reader.line_num > line and (
                text.count('"') % 2 and reader.line_num >= text.count("\n")
            ):
                raise InputError(f'{name}, line {line}: a quote (") is opened and never closed')
            yield Row(line, [cell.strip() for cell in cells])
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{name}, line {line}: a cell is too long; is a quote (") left open?'
        ) from None


def is_workbook(data: bytes, name: str) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{name} is an old (.xls) or password-protected workbook: save it as plain .xlsx or CSV"
        )
    return data.startswith(b"PK\x03\x04")


def read_sheets(data: bytes, name: str, wanted: str | None) -> dict[str, list[Row]]:
    """Read the visible sheets, or the one wanted (by name or number). Formulas give their value."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which are not read
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                limit = f"{MAX_UNPACKED_BYTES / 1e6:.0f} MB"
                raise InputError(f"{name} unpacks to over the limit of {limit}: save it as CSV")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {}
            for sheet in _choose_sheets(book.worksheets, wanted, name):
                rows = within_limits(_sheet_rows(sheet), name)
                _fill_merged_cells(rows, archive.read(sheet._worksheet_path))
                sheets[sheet.title] = rows
            return sheets
    except InputError:
        raise
    except Exception:  # openpyxl lets the errors of zip, zlib and XML through
        raise InputError(
            f"{name} is damaged, or is not an .xlsx workbook: save it again as .xlsx or CSV"
        ) from None


def _choose_sheets(sheets: list[Any], wanted: str | None, name: str) -> list[Any]:
    if wanted is None:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    named = [s for s in sheets if s.title.strip().casefold() == wanted.strip().casefold()]
    numbered = [sheet for number, sheet in enumerate(sheets, start=1) if str(number) == wanted]
    if not named + numbered:
        titles = ", ".join(repr(sheet.title) for sheet in sheets)
        raise InputError(f"{name} has no sheet {wanted!r}; its sheets are {titles}")
    return (named + numbered)[:1]


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state them wrongly
    for line, cells in enumerate(islice(sheet.iter_rows(), 2**20), start=1):
        texts = [_cell_text(cell) for cell in cells]
        if any(texts):
            yield Row(line, texts)


def _cell_text(cell: Any) -> str:
    if cell.value is None:
        return ""
    # A cell shown as 4% holds 0.04, unless the sign in its format is quoted or escaped.
    if cell.data_type == "n" and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return f"{cell.value * 100:.15g}%"
    if isinstance(cell.value, float) and re.fullmatch(r"-?\d+\.\d{3}", str(cell.value)):
        return f"{cell.value}0"  # so that its point cannot be taken for a thousands mark
    return str(cell.value).strip()


def _fill_merged_cells(rows: list[Row], sheet_xml: bytes) -> None:
    """A cell merged down a column stands for every row that it spans."""
    from openpyxl.utils import range_boundaries

    position = {row.line: index for index, row in enumerate(rows)}
    for reference in _MERGED_RANGE.findall(sheet_xml):
        column, top, _, bottom = range_boundaries(reference.decode())
        if top not in position or column > len(rows[position[top]].cells):
            continue
        first, *below = rows[position[top] : position[top] + bottom - top + 1]
        for row in below:
            if row.line <= bottom:
                row.cells.extend([""] * (column - len(row.cells)))
                row.cells[column - 1] = first.cells[column - 1]
