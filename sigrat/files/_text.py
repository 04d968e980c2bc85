"""Reading the columns of a text table."""

from collections import Counter
from functools import lru_cache

import numpy as np

from sigrat._errors import SigratError
from sigrat.files import _dates, _scan, _spice
from sigrat.files._cells import (
    VALUE_KINDS,
    Spelling,
    cell_kind,
    doubtful_cell,
    evident_mark,
    marks_that_fit,
)
from sigrat.files._header import Header, find_header
from sigrat.files._layout import Layout, cell_at, find_layout
from sigrat.files._lines import Lines
from sigrat.files._table import Column, Table, quoted

_DECIMAL_ADVICE = "pass --decimal comma or --decimal point"


def text_table(
    text: bytes, separator: str | None, decimal: str | None, date_order: str | None
) -> Table:
    """The table in UTF-8 text. What is None is to be found; ``decimal`` is the mark itself."""
    if not text or text.isspace():
        raise SigratError("it is empty; check the export that made it.")
    text = _spice.without_pages(text)
    layout = find_layout(text, decimal, separator)
    _refuse_split_numbers(layout)
    header = find_header(layout)
    width = _width(layout, header)
    columns = [Column(k, cell_at(header.names, k), cell_at(header.units, k)) for k in range(width)]
    readers = _readers(columns, layout, decimal, date_order)
    offsets, counts, overfull = [], [], []
    for block in _scan.blocks(text, layout.start, layout.separator, width + 1):
        offsets.append(block.offsets)
        counts.append(block.counts)
        # A number just past the last column has been pushed there; a remark has not.
        beyond = _scan.plain_numbers(text, block.starts[width], block.stops[width], ".")
        overfull.append(~np.isnan(beyond))
        for reader in readers:
            number = reader.column.number
            reader.add(text, block.starts[number], block.stops[number])
    for reader in readers:
        reader.finish()
    table = Table(columns, header.settings, run_titles=_spice.step_titles(text))
    lines = Lines(text, layout, header, *map(np.concatenate, (offsets, counts, overfull)))
    lines.settle(table)
    return table


def _width(layout: Layout, header: Header) -> int:
    """The columns of the table, without any remarks to its right."""
    width = layout.filled[-1] + 1
    sample = layout.sample
    while cell_at(header.names, width) or 2 * sum(len(row) > width for row in sample) > len(sample):
        width += 1
    return width


def _refuse_split_numbers(layout: Layout) -> None:
    """Refuse ``0,5,1,25`` under ``t,y``, where commas are separators and decimal marks alike."""
    names = next((row for row in reversed(layout.above) if row), [])
    if layout.separator != "," or not 1 < len(names) <= layout.filled[-1] < 2 * len(names):
        return
    if not any("." in cell for row in layout.sample for cell in row):
        raise SigratError(
            f"the header has {len(names)} names, but rows such as "
            f"{quoted(','.join(layout.sample[-1]))} have more cells; if commas are decimal marks "
            "too, save it with semicolons or tabs between the columns."
        )


class _NumberReader:
    """Converts a column block by block: plain cells in compiled code, and the rest one by one."""

    def __init__(self, column: Column, spelling: Spelling) -> None:
        self.column, self.mark = column, spelling.mark
        self.read = lru_cache(maxsize=1 << 12)(lambda cell: spelling.read(cell.decode()))
        self.pieces: list[np.ndarray] = []
        self.unreadable: list[int] = []
        self.rows = 0

    def add(self, text: bytes, starts: np.ndarray, stops: np.ndarray) -> None:
        values = _scan.plain_numbers(text, starts, stops, self.mark)
        odd = np.flatnonzero(np.isnan(values) & (stops > starts))
        for row, start, stop in np.column_stack([odd, starts[odd], stops[odd]]).tolist():
            value = self.read(text[start:stop])
            if value is None:
                self.unreadable.append(self.rows + row)
                self._check_mark(text[start:stop].decode())
            else:
                values[row] = value
        self.pieces.append(values)
        self.rows += len(values)

    def _check_mark(self, cell: str) -> None:
        if self.column.error or cell.strip("+-0123456789.,eE") or not marks_that_fit(cell):
            return
        self.column.error = SigratError(
            f"{self.column.label} has {quoted(cell)} among numbers with a decimal "
            f"{'point' if self.mark == '.' else 'comma'}; correct it, or {_DECIMAL_ADVICE}."
        )

    def finish(self) -> None:
        self.column.data = np.concatenate(self.pieces)
        self.column.unreadable = np.array(self.unreadable, int)
        self.pieces.clear()


class _DateReader:
    """Collects a column's cells, since only all of them together show the order of the fields."""

    def __init__(self, column: Column, kind: str, order: str | None) -> None:
        self.column, self.kind, self.order = column, kind, order
        self.pieces: list[np.ndarray] = []

    def add(self, text: bytes, starts: np.ndarray, stops: np.ndarray) -> None:
        self.pieces.append(_scan.cell_bytes(text, starts, stops, _dates.LONGEST))

    def finish(self) -> None:
        cells = np.concatenate(self.pieces)
        self.pieces.clear()
        fill_dates(self.column, cells, self.kind, self.order)


def fill_dates(column: Column, cells: np.ndarray, kind: str, order: str | None) -> None:
    """Give the column the dates or the times of day that these byte strings spell."""
    try:
        column.data, column.zone = _dates.read_dates(cells, kind, order)
    except SigratError as error:
        column.data = np.zeros(len(cells), "M8[us]" if kind == "date" else "m8[us]")
        column.error = error
    odd = np.flatnonzero(np.isnat(column.data) & (cells != b""))
    spoilt = [cell_kind(cell.decode(errors="replace")) != "missing" for cell in cells[odd]]
    column.unreadable = odd[np.array(spoilt, bool)]


def _readers(
    columns: list[Column], layout: Layout, decimal: str | None, date_order: str | None
) -> list[_NumberReader | _DateReader]:
    samples = {c: [cell_at(row, c.number) for row in layout.sample] for c in columns}
    kinds = {c: _column_kind(c, cells, layout) for c, cells in samples.items()}
    marks = {c: evident_mark(samples[c]) for c in columns if kinds[c] == "number"}
    common = set(marks.values()) - {None}
    readers: list[_NumberReader | _DateReader] = []
    for column, cells in samples.items():
        if kinds[column] == "text":
            column.example = next((cell for cell in cells if cell_kind(cell) == "text"), "")
        elif kinds[column] != "number":
            readers.append(_DateReader(column, kinds[column], date_order))
        else:
            mark = decimal or marks[column] or (next(iter(common)) if len(common) == 1 else None)
            if mark is None and (cell := doubtful_cell(cells, layout.separator)):
                column.error = SigratError(
                    f"in {column.label}, {quoted(cell)} may have a decimal mark or a thousands "
                    f"separator; {_DECIMAL_ADVICE}."
                )
            spelling = Spelling.of(cells, mark or ".", grouped=decimal is not None)
            column.unit = column.unit or spelling.unit
            readers.append(_NumberReader(column, spelling))
    return readers


def _column_kind(column: Column, cells: list[str], layout: Layout) -> str:
    kinds = Counter(map(cell_kind, cells))
    kind = max(VALUE_KINDS, key=kinds.__getitem__)
    if column.number in layout.filled:
        return kind if kinds[kind] else "number"
    if kinds[kind] < kinds["text"]:
        return "text"
    # A few numbers without a name are settings beside the table. A named column that is empty
    # in the sample may still have numbers elsewhere.
    return kind if column.name or 2 * kinds[kind] > len(cells) else "text"
