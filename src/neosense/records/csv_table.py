"""Finds the table in a text file: its separator, its column names and its numbers."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import zip_longest
from pathlib import Path

import numpy as np

from neosense.errors import InputError
from neosense.model import Samples
from neosense.records.text import open_text

MAX_CSV_BYTES = 1 << 30
MAX_ROWS = 50_000_000
MAX_VALUE = 1e30  # no measurement is larger, and sums of squares stay finite
PIECE_CHARACTERS = 1 << 18
HEAD_LINES, HEAD_CHARACTERS = 400, 1 << 20  # how much is looked at to work out the layout

# Commas come late, because in a file that has another separator they are decimal marks.
SEPARATORS = ("\t", ";", "|", ",", " ")
MISSING = frozenset(("", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none"))

_PADDING = " \t'\"[]\N{NO-BREAK SPACE}\x1a"  # the last ends a DOS file
_CLOCK = re.compile(r"(?:(\d{1,6}):)?(\d{1,4}):(\d\d(?:\.\d+)?)")
_UNIT = re.compile(r"[(\[]?([munµμ]?(s|sec|seconds?|v|volts?)|[hms]+:[hms:.]+)[)\]]?", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#N/A|#[A-Z/0]+[!?]")  # not a comment


@dataclass(frozen=True)
class Table:
    path: Path
    separator: str
    skipped_lines: int  # above the first row of numbers
    names: tuple[str, ...]  # of every column; empty strings if there is no header
    first_row: tuple[str, ...]
    head: dict[int, Samples]  # the first values of each column that holds numbers

    def read(self, columns: Sequence[int]) -> Samples:
        """Whole columns, one in each row of the result, with NaN for empty cells."""
        pieces, done = [], self.skipped_lines
        with open_text(self.path) as file:
            for _ in range(done):
                file.readline()
            while lines := file.readlines(PIECE_CHARACTERS):
                if done + len(lines) > MAX_ROWS:
                    raise InputError(f"over the limit of {MAX_ROWS:,} lines; save it as WFDB")
                plain = self._parse_plain(lines, columns)
                pieces.append(self._parse_by_cell(lines, columns, done) if plain is None else plain)
                done += len(lines)
        return np.concatenate(pieces).T

    def _parse_plain(self, lines: list[str], columns: Sequence[int]) -> Samples | None:
        """numpy's parser, several times faster than ours; None if the lines hold anything but full rows of numbers."""
        text = "".join(lines)
        if '"' in text or "#" in text or text.isspace():
            return None
        # Runs of spaces are one separator to us, but several to numpy.
        if self.separator == " " and ("  " in text or "\n " in "\n" + text):
            return None
        if text.count(self.separator) != (len(self.names) - 1) * len(lines):
            return None
        if self.separator != ",":
            lines = text.replace(",", ".").split("\n")
        try:
            values = np.loadtxt(lines, delimiter=self.separator, usecols=columns, ndmin=2)
        except ValueError:
            return None
        return None if np.any(np.abs(values) > MAX_VALUE) else values

    def _parse_by_cell(self, lines: list[str], columns: Sequence[int], lines_before: int) -> Samples:
        width, values = len(self.names), []
        # Strictly, or a quote that is never closed would swallow the rows after it.
        for line, cells in _rows(lines, self.separator, lines_before, strict=True):
            if len(cells) != width:
                if any(cell.strip() for cell in cells[width:]):
                    raise InputError(f"line {line} has {len(cells)} cells, but the table has {width} columns")
                cells += [""] * (width - len(cells))
            for column in columns:
                if (value := to_number(cells[column])) is None:
                    raise InputError(f"line {line}: {cells[column][:40]!r} is not a number")
                values.append(value)
        return np.array(values).reshape(-1, len(columns))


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
    return None if abs(value) > MAX_VALUE else value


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


def _rows(
    lines: Iterable[str], separator: str, skipped: int = 0, *, strict: bool = False
) -> Iterator[tuple[int, list[str]]]:
    """Line number and cells, leaving out blank lines and comments."""
    lines = (" ".join(line.split()) if separator == " " else line.strip(" \n") for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    line = skipped + 1
    try:
        for cells in reader:
            if cells and not (cells[0].startswith("#") and not _SPREADSHEET_ERROR.fullmatch(cells[0])):
                yield line, cells
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line} is not CSV: {error}") from None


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
    numbered = list(_rows(lines, separator))
    rows = [cells for _, cells in numbered]
    filled = [cells for cells in rows if any(cell.strip() for cell in cells)]
    later = filled[len(filled) // 2 :]  # past any title and header
    numeric = [
        column
        for column, cells in enumerate(zip_longest(*later, fillvalue=""))
        if sum(map(_is_number, cells)) > sum(to_number(cell) is None for cell in cells)
    ]
    if not numeric:
        raise InputError("no column of numbers found; NeoSense reads WFDB records (.hea) and CSV")
    start = _first_data_row([[cells[column] for column in numeric if column < len(cells)] for cells in rows])
    skipped = numbered[start][0] - 1
    width = Counter(map(len, later)).most_common(1)[0][0]
    names = _names(lines[:skipped], separator, width, numeric[-1] + 1)
    data = [[*cells, *[""] * len(names)] for cells in rows[start:]]
    head = {column: np.array([to_number(cells[column]) for cells in data], np.float64) for column in numeric}
    return Table(path, separator, skipped, names, tuple(data[0][: len(names)]), head)


def _first_data_row(rows: list[list[str]]) -> int:
    """Given the cells of the numeric columns only. A bad value near the top must not pass for a name."""
    start = next(index for index, cells in enumerate(rows) if any(map(_is_number, cells)))
    # Lines such as `Gain,400` may come before the header, but not straight after it.
    under_header = start > 0 and len(rows[start - 1]) == len(rows[start]) and not _is_blank(rows[start - 1])
    header_follows = any(len(cells) > 1 and all(to_number(cell) is None for cell in cells) for cells in rows[start:])
    if header_follows or not under_header:
        start = next((index for index in range(start, len(rows)) if _starts_with_number(rows[index])), start)
    while start and rows[start - 1] and _is_blank(rows[start - 1]):
        start -= 1
    return start


def _is_blank(cells: list[str]) -> bool:
    return all(cell.strip().lower() in MISSING - {"-", "--"} for cell in cells)


def _starts_with_number(cells: list[str]) -> bool:
    return _is_number(next((cell for cell in cells if not _is_blank([cell])), ""))


def _names(above: list[str], separator: str, width: int, needed: int) -> tuple[str, ...]:
    """The nearest line above the numbers, which may be a comment, and may be followed by a line of units."""
    rows = [
        [cell.strip(" \t'\"\N{NO-BREAK SPACE}") for cell in cells]
        for line in above
        for _, cells in _rows([line.lstrip("#% ")], separator)
    ]
    rows = [cells for cells in rows if any(cells)]
    names = rows[-1] if rows else []
    if len(rows) > 1 and len(rows[-2]) == len(names) and any(map(_UNIT.fullmatch, names)):
        names = [f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in zip(rows[-2], names, strict=True)]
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
