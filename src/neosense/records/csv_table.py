"""Finds the table in a text file: its separator, its column names and its numbers."""

import csv
import math
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import islice, zip_longest
from pathlib import Path

import numpy as np

from neosense.errors import InputError
from neosense.model import Samples
from neosense.records.text import open_text

MAX_CSV_BYTES = 1 << 30
MAX_ROWS = 50_000_000
HEAD_LINES, HEAD_CHARACTERS = 400, 1 << 20  # how much is looked at to work out the layout

# Commas come late, because in a file that has another separator they are decimal marks.
SEPARATORS = ("\t", ";", "|", ",", " ")
MISSING = frozenset(("", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none"))

_PADDING = " \t'\"[]\N{NO-BREAK SPACE}\x1a"  # the last ends a DOS file
_CLOCK = re.compile(r"(?:(\d{1,6}):)?(\d{1,4}):(\d\d(?:\.\d+)?)")
_UNIT_ROW = re.compile(r"\(?([munµμ]?(s|sec|seconds?|v|volts?)|[hms:.]+|adu|counts?)?\)?", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    path: Path
    separator: str
    skipped_lines: int  # above the first row of numbers
    names: tuple[str, ...]  # of every column; empty strings if there is no header
    first_row: tuple[str, ...]
    head: dict[int, Samples]  # the first values of each column that holds numbers

    def read(self, columns: Sequence[int]) -> list[Samples]:
        """Whole columns, with NaN for empty cells."""
        width, values = len(self.names), [(column, array("d")) for column in columns]
        with open_text(self.path) as file:
            for line, cells in _rows(islice(file, self.skipped_lines, None), self.separator, self.skipped_lines):
                if len(cells) != width:
                    if any(cell.strip() for cell in cells[width:]):
                        raise InputError(f"line {line} has {len(cells)} cells, but the table has {width} columns")
                    cells += [""] * (width - len(cells))
                if line > MAX_ROWS:
                    raise InputError(f"over the limit of {MAX_ROWS:,} lines; save it as WFDB")
                for column, kept in values:
                    if (value := to_number(cells[column])) is None:
                        raise InputError(f"line {line}: {cells[column][:40]!r} is not a number")
                    kept.append(value)
        return [np.frombuffer(kept) for _, kept in values]


def to_number(cell: str) -> float | None:
    """A number, or a clock time in seconds; NaN for an empty cell, and None for anything else."""
    try:
        value = float(cell)
    except ValueError:
        cell = cell.strip(_PADDING).replace("\N{MINUS SIGN}", "-").replace(",", ".")
        if cell.lower() in MISSING:
            return math.nan
        try:
            value = _seconds(cell) if ":" in cell else float(cell)
        except ValueError:
            return None
    return None if abs(value) > 1e30 else value


def _seconds(cell: str) -> float:
    if clock := _CLOCK.fullmatch(cell):
        return int(clock[1] or 0) * 3600 + int(clock[2]) * 60 + float(clock[3])
    moment = datetime.fromisoformat(cell)
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def open_table(path: Path) -> Table:
    if path.stat().st_size > MAX_CSV_BYTES:
        raise InputError(f"over the limit of {MAX_CSV_BYTES >> 30} GiB for CSV; save it as WFDB")
    with open_text(path) as file:
        text = file.read(HEAD_CHARACTERS)
    lines = text.split("\n")
    lines = lines[: min(HEAD_LINES, len(lines) - (len(text) == HEAD_CHARACTERS))]  # whole lines only
    if not text.strip():
        raise InputError("the file is empty")
    table = _lay_out(path, lines, _separator(lines))
    if table.separator == "," and _may_be_decimal_commas(table, lines):
        return _lay_out(path, lines, ";")
    return table


def _rows(lines: Iterable[str], separator: str, skipped: int = 0) -> Iterator[tuple[int, list[str]]]:
    """Line number and cells, leaving out blank lines and comments."""
    if separator == " ":
        lines = (" ".join(line.split()) for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            if cells and not (cells[0].startswith("#") and cells[0] != "#N/A"):
                yield skipped + reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"line {skipped + reader.line_num} is not CSV: {error}") from None


def _is_number(cell: str) -> bool:
    value = to_number(cell)
    return value is not None and not math.isnan(value)


def _separator(lines: list[str]) -> str:
    """The first one that splits most of the later lines into cells with numbers among them."""
    later = [line for line in lines if line.strip()]
    later = later[len(later) // 2 :]
    for separator in SEPARATORS:
        split = sum(len(cells) > 1 and any(map(_is_number, cells)) for _, cells in _rows(later, separator))
        if split > len(later) / 2:
            return separator
    return ";"  # a single column


def _lay_out(path: Path, lines: list[str], separator: str) -> Table:
    rows = [(line, cells) for line, cells in _rows(lines, separator) if any(cell.strip() for cell in cells)]
    later = [cells for _, cells in rows[len(rows) // 2 :]]  # past any title and header
    numeric = [
        column
        for column, cells in enumerate(zip_longest(*later, fillvalue=""))
        if sum(map(_is_number, cells)) > sum(to_number(cell) is None for cell in cells)
    ]

    def is_data(cells: list[str]) -> bool:
        held = [cells[column] for column in numeric if column < len(cells)]
        return any(map(_is_number, held)) and all(to_number(cell) is not None for cell in held)

    start = next((index for index, (_, cells) in enumerate(rows) if is_data(cells)), None)
    if start is None:
        raise InputError("no column of numbers found; NeoSense reads WFDB records (.hea) and CSV")
    line, first_row = rows[start]
    width = Counter(map(len, later)).most_common(1)[0][0]
    names = _names(lines[: line - 1], separator, width, numeric[-1] + 1)
    data = [[*cells, *[""] * len(names)] for _, cells in rows[start:]]
    head = {column: np.array([to_number(cells[column]) for cells in data], np.float64) for column in numeric}
    return Table(path, separator, line - 1, names, tuple(data[0][: max(len(names), len(first_row))]), head)


def _names(above: list[str], separator: str, width: int, needed: int) -> tuple[str, ...]:
    """The nearest line above the numbers, which may be a comment, and may be followed by a line of units."""
    rows = [
        [cell.strip(" \t'\"\N{NO-BREAK SPACE}") for cell in cells]
        for line in above
        for _, cells in _rows([line.lstrip("#% ")], separator)
    ]
    rows = [cells for cells in rows if any(cells)]
    names = rows[-1] if rows else []
    if len(rows) > 1 and len(rows[-2]) == len(names) and all(map(_UNIT_ROW.fullmatch, names)):
        names = [f"{name} ({unit.strip('()')})" if unit else name for name, unit in zip(rows[-2], names, strict=True)]
    if separator == " ":
        names = re.findall(r"\S+(?: [(\[]\S+[)\]])?", " ".join(names))  # keep "time (s)" together
    if separator == "," and 1 < len(names) < needed:
        raise InputError(
            f"the header names {len(names)} columns but the rows have {needed}; "
            "with decimal commas, separate the columns by semicolons"
        )
    if len(names) < needed or (separator == " " and len(names) != width):
        names = []  # a title, not a header
    return (*names, *[""] * (max(width, needed) - len(names)))


def _may_be_decimal_commas(table: Table, lines: list[str]) -> bool:
    """Whether rows such as `-0,125` are one number each, rather than two."""
    rows = [line.strip() for line in lines[table.skipped_lines :] if line.strip()]
    if any(table.names) or not all(re.fullmatch(r"-?\d+(,\d+([eE][-+]?\d+)?)?", row) for row in rows):
        return False
    if np.all(np.diff(table.head[0]) > 0):  # a counter or a clock, then a value
        return False
    if table.skipped_lines or any(re.search(r"^-0,|,0\d", row) for row in rows):  # one name, or no whole number's form
        return True
    raise InputError(f"{rows[0]!r} could be one number with a decimal comma or two columns; add a header line")
