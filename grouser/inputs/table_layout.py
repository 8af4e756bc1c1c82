"""Finds the header and the rows of numbers in text that a spreadsheet or a logger saved."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np

from grouser.inputs.stamps import STAMP, stamps_in
from grouser.inputs.text import read_text
from mechanics.errors import InputError
from mechanics.units import are_units

# A unit starts with a letter or a sign, so that "1 500" is never taken for 1 in units of "500".
NUMBER = re.compile(
    r"(?P<digits>[-+]?[.,]?\d[\d.,]*)(?P<exponent>[eE][-+]?\d+)?\s*(?P<unit>(?:[^\W\d]|[%°]|1/).*)?"
)
# A spreadsheet's error, such as #N/A or #DIV/0!, is a bad value and not a comment.
_COMMENT = re.compile(r'(?!"?#(?:N/?[AV]\b|[A-Z/0]+[!?]|#{3,}[,;\t]))"?(?:#|//|%)+\s*')
_STARTS_WITH_NUMBER = re.compile(r'[\s,;"]*[-+]?[.,]?\d')
_SPACES = " "
_NOT_OF_A_NUMBER = re.compile(r"[^-+.,:\deE\s]")
_PIECE = 2**16  # characters: the first piece shows the layout, and each is split in one go
_ENOUGH_ALIKE = 5  # rows with as many decimals, for a last one with fewer to be cut short


@dataclass(frozen=True)
class Row:
    line: int
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Layout:
    header: Row | None
    lines: np.ndarray  # (rows,), the number of each in the file; there is at least one
    columns: list[str]  # the cells of each, one to a line: a list of them takes far more memory
    delimiter: str
    cut_line: int = 0  # the last of a log, if it was cut short and is left out

    def cells(self, index: int) -> list[str]:
        return self.columns[index].split("\n")

    def first(self, index: int) -> str:
        return self.columns[index][:200].partition("\n")[0]


@dataclass(frozen=True)
class _Shape:
    """What the head of a table shows."""

    header: Row | None
    first: Row  # of numbers
    delimiter: str
    margin: int  # empty columns on the left of a sheet
    stamps: re.Pattern[str] | None  # finds those that hold the delimiter

    @property
    def widest(self) -> Row:
        return self.header or self.first

    def split(self, lines: Sequence[str]) -> Sequence[Sequence[str]]:
        if self.stamps:
            lines = [self.stamps.sub(r'"\g<0>"', line) for line in lines]
        if self.delimiter != _SPACES:
            rows = list(csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True))
            if len(rows) == len(lines):  # or else a quote is not closed
                return rows
        elif not _NOT_OF_A_NUMBER.search("".join(lines)):
            return [line.split() for line in lines]
        return [_split(line, self.delimiter) for line in lines]


def read_layout(path: Path | str, text: str | None = None, is_log: bool = False) -> Layout:
    """`text` stands for the file's. A log may hold stamps, and its last line may be cut short."""
    text = (text or read_text(path)).replace("\u2212", "-").replace("\u00a0", " ")
    try:
        head = text[: text.find("\n", _PIECE) + 1 or None]
        shape = _find_shape(path, head, is_log, len(head) < len(text))
        shape = shape or _find_shape(path, text, is_log, False)
        if shape is None:
            raise InputError(
                f"{path}: has no row of two or more numbers. "
                "Separate the columns with commas, semicolons, tabs or spaces."
            )
        end = _cut_at(text, shape) if is_log else len(text)
        pieces = list(_pieces(path, text, end, shape))
    except csv.Error as error:
        raise InputError(f"{path}: not a table: {error}.") from None
    cut_line = text.count("\n", 0, end) + 1 if end < len(text) else 0
    del text
    columns = ["\n".join(each) for each in zip(*(cells for _, cells in pieces), strict=True)]
    lines = np.concatenate([numbers for numbers, _ in pieces])
    return Layout(shape.header, lines, columns, shape.delimiter, cut_line)


def _filled_lines(text: str, first: int = 1) -> dict[int, str]:
    return {n: line for n, line in enumerate(text.split("\n"), first) if line.strip(' \t,;"')}


def _without_comments(lines: dict[int, str]) -> dict[int, str]:
    return {n: line for n, line in lines.items() if not _COMMENT.match(line.lstrip())}


def _find_shape(path: Path | str, head: str, is_log: bool, goes_on: bool) -> _Shape | None:
    stamps = stamps_in(head) if is_log and ":" in head else None
    lines = _filled_lines(head)
    content = _without_comments(lines)
    delimiter = _find_delimiter([stamps.sub("0", x) if stamps else x for x in content.values()])
    found = stamps.finditer(head) if stamps else ()
    if any(delimiter in each[0] and head[each.start() - 1] != '"' for each in found):
        assert stamps
        content = {n: stamps.sub(r'"\g<0>"', line) for n, line in content.items()}
    else:
        stamps = None
    rows = [Row(n, _split(line, delimiter)) for n, line in content.items()]
    rows = [row for row in rows if any(row.cells)]
    data = [index for index, row in enumerate(rows) if _is_data(row, is_log)]
    if not data:
        return None
    start = data[0]
    named = [start - 1] if goes_on and start and sum(map(bool, rows[start - 1].cells)) > 1 else []
    margin = min(_filled_cells(rows[index].cells)[0] for index in data + named)
    rows = [
        Row(r.line, r.cells[margin : _filled_cells(r.cells)[-1] + 1]) for r in rows[: start + 1]
    ]
    first = rows.pop()
    header = _find_header(path, rows, len(first.cells), delimiter)
    if header is None:  # numpy.savetxt writes its header as a comment
        above = [n for n in lines if n < first.line and n not in content]
        comments = [Row(n, _split(_COMMENT.sub("", lines[n], 1), delimiter)) for n in above]
        header = next((r for r in reversed(comments) if len(r.cells) == len(first.cells)), None)
    return _Shape(header, first, delimiter, margin, stamps)


def _filled_cells(cells: Sequence[str]) -> list[int]:
    return [index for index, cell in enumerate(cells) if cell.strip()]


def _cut_at(text: str, shape: _Shape) -> int:
    """Where the last line begins, if the logger stopped within it. Or else the text's end."""
    tail = text[-_PIECE:]
    *before, last = tail.rstrip().rsplit("\n", _ENOUGH_ALIKE + 1)
    start = len(text) - len(tail) + len(tail.rstrip()) - len(last)
    if text.count("\n", 0, start) < shape.first.line or _COMMENT.match(last.lstrip()):
        return len(text)
    *rows, cells = shape.split([*filter(str.strip, before[1:]), last])
    if len(cells) < len(shape.widest.cells):
        return start
    if tail.endswith("\n"):
        return len(text)
    ends = [row[-1].strip() for row in rows]
    if re.fullmatch(r"[-+]|[-+]?[\d.,]+[eE][-+]?", end := cells[-1].strip()):
        return start
    digits = {len(each[0]) if (each := re.search(r"[.,]\d.*", x)) else 0 for x in ends}
    own = re.search(r"[.,].*", end)
    alike = len(ends) >= _ENOUGH_ALIKE and len(digits) == 1
    return start if alike and len(own[0] if own else "") < min(digits) else len(text)


def _pieces(
    path: Path | str, text: str, end: int, shape: _Shape
) -> Iterator[tuple[np.ndarray, list[str]]]:
    """The numbers of some rows, and their cells by column."""
    start, number, width = 0, 1, len(shape.widest.cells)
    inside = slice(shape.margin, shape.margin + width)
    while start < end:
        stop = text.find("\n", start + _PIECE, end) + 1 or end
        piece = text[start:stop]
        lines = _filled_lines(piece, number)
        if any(mark in piece for mark in ("#", "//", "%")):
            lines = _without_comments(lines)
        if number < shape.first.line:
            lines = {n: line for n, line in lines.items() if n >= shape.first.line}
        start, number = stop, number + piece.count("\n")
        if not lines:
            continue
        rows = shape.split(list(lines.values()))
        columns = ["\n".join(each) for each in zip_longest(*rows, fillvalue="")]
        if min(map(len, rows)) < width or any(map(str.strip, columns[inside.stop :])):
            _refuse_a_row(path, lines, rows, shape)
        columns = [*columns[inside], *["\n" * (len(rows) - 1)] * width][:width]
        yield np.fromiter(lines, int), list(map(_stripped, columns))


def _stripped(column: str) -> str:
    has_spaces = " " in column or "\t" in column
    return "\n".join(map(str.strip, column.split("\n"))) if has_spaces else column


def _refuse_a_row(
    path: Path | str, lines: dict[int, str], rows: Sequence[Sequence[str]], shape: _Shape
) -> None:
    width = len(shape.widest.cells)
    for (number, line), cells in zip(lines.items(), rows, strict=True):
        count = max(_filled_cells(cells), default=-1) + 1 - shape.margin
        if count > width or len(cells) < width:
            raise InputError(
                f"{path}, line {number}: found {count} values in '{line.strip()[:80]}', "
                f"but line {shape.widest.line} has {width}. "
                "Fill every column, start a note with #, and use semicolons with decimal commas."
            )


def _find_delimiter(lines: list[str]) -> str:
    numeric = [line.strip(" ") for line in lines if _STARTS_WITH_NUMBER.match(line)]
    numeric = numeric or lines  # each row may begin with a label
    unquoted = [re.sub(r'"[^"]*"', "0", line) for line in numeric]

    def usual(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in unquoted) > len(unquoted)

    if usual(";"):
        return ";"
    if usual(r"[^,\s] *\t+ *[^,\s]"):
        return "\t"
    # Commas are decimal ones if spaces already separate the numbers.
    return "," if usual(",") and not usual(r"\d +[-+]?\d(?!/)") else _SPACES


def _split(line: str, delimiter: str) -> tuple[str, ...]:
    if delimiter != _SPACES:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        return tuple(cell.strip() for cell in cells)
    cells = []
    for word in re.findall(r'"[^"]*"|\[[^\]]*\]|\([^)]*\)|\S+', line):
        if cells and _is_unit_of(word, cells[-1]):
            cells[-1] += f" {word}"
        else:
            cells.append(word.strip('"') or "?")
    return tuple(cells)


def _is_unit_of(word: str, previous: str) -> bool:
    if word[0] in "[(":
        return previous[0] not in "[("
    return _is_plain_number(previous) and not NUMBER.match(word.strip('"'))


def _is_data(row: Row, is_log: bool) -> bool:
    return sum(bool(NUMBER.fullmatch(x) or (is_log and STAMP.fullmatch(x))) for x in row.cells) >= 2


def _is_plain_number(cell: str) -> bool:
    match = NUMBER.fullmatch(cell)
    return bool(match and not match["unit"]) or cell.lower() in ("nan", "inf", "-inf")


def _find_header(path: Path | str, above: list[Row], width: int, delimiter: str) -> Row | None:
    """The row just above the numbers, joined with the one before if it holds only units."""
    if not above:
        return None
    last = above[-1]
    if any(map(_is_plain_number, last.cells)) and (
        delimiter != _SPACES or len(last.cells) <= width
    ):
        raise InputError(
            f"{path}, line {last.line}: '{delimiter.join(last.cells)[:80]}' is neither a header "
            "nor a row of numbers. Correct it, or start the line with # to leave it out."
        )
    is_title = len(last.cells) == 1 or (delimiter == _SPACES and len(last.cells) != width)
    if is_title and not re.search(r"[\[(/]|\b(rpm|ms)\b", " ".join(last.cells), re.IGNORECASE):
        return _find_header(path, above[:-1], width, delimiter)
    if len(above) > 1 and len(above[-2].cells) == len(last.cells) and _is_unit_row(last):
        units = (cell.strip("[]()") for cell in last.cells)
        names = zip(above[-2].cells, units, strict=True)
        return Row(last.line, tuple(_with_unit(name, unit) for name, unit in names))
    return last


def _with_unit(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit and not name.endswith((f"[{unit}]", f"({unit})")) else name


def _is_unit_row(row: Row) -> bool:
    return are_units(row.cells) or any(re.fullmatch(r"[\[(].*[\])]", cell) for cell in row.cells)
