"""Telling the rows of a text table from the other lines that stand among and below them."""

from dataclasses import dataclass

import numpy as np

from sigrat.files._cells import VALUE_KINDS, cell_kind, is_comment
from sigrat.files._header import Header
from sigrat.files._layout import Layout, cell_at
from sigrat.files._scan import SPACES, row_at
from sigrat.files._table import Column, Table, absent, counted


@dataclass
class Lines:
    """The lines of a text from the first row of its table on."""

    text: bytes
    layout: Layout
    header: Header
    offsets: np.ndarray
    counts: np.ndarray  # Of cells.
    overfull: np.ndarray

    def settle(self, table: Table) -> None:
        """Drop the other lines from the table, and note what is wrong with the rows that stay."""
        data = {column: column.data for column in table.columns if column.data is not None}
        keep = self._data_rows(next(iter(data)), table)
        misshapen = self.overfull
        if self.layout.separator == SPACES:
            # Spaces cannot mark an empty cell, so a short row's cells may be any column's.
            misshapen = misshapen | ((self.counts > 1) & (self.counts <= self.layout.filled[-1]))
        if not keep.all():
            self.offsets, misshapen = self.offsets[keep], misshapen[keep]
            renumbered = np.cumsum(keep) - 1
            for column in data:
                data[column] = data[column][keep]
                column.unreadable = renumbered[column.unreadable[keep[column.unreadable]]]
        for column, values in data.items():
            column.data = None if column.error is None and absent(values).all() else values
            if len(column.unreadable):
                column.example = cell_at(self._cells(column.unreadable[0]), column.number)
        table.misshapen = np.flatnonzero(misshapen)
        table.place = self._place

    def _cells(self, row: int) -> list[str]:
        return row_at(self.text, int(self.offsets[row]), self.layout.separator)[0]

    def _place(self, row: int) -> str:
        ends = [self.text.count(end, 0, self.offsets[row]) for end in (b"\n", b"\r", b"\r\n")]
        return f"line {ends[0] + ends[1] - ends[2] + 1}"

    def _starts_with(self, letters: bytes) -> np.ndarray:
        first = np.frombuffer(self.text, np.uint8)[self.offsets]
        return np.isin(first, np.frombuffer(letters, np.uint8))

    def _data_rows(self, first: Column, table: Table) -> np.ndarray:
        keep = self.counts > 0
        if len(table.columns) == 1:  # There "" is a missing value, which must keep its place.
            keep |= self._starts_with(b'"')
        end = len(keep) - int(np.argmax(keep[::-1]))
        if empty := end - int(keep.sum()):
            table.remarks.append(f"left out {counted(empty, 'empty line')}")
        if above := self.layout.numbers_above:
            table.remarks.append(f"left out {counted(above, 'row')} of numbers above the header")
        suspects = first.unreadable
        if first.number:
            suspects = np.union1d(suspects, np.flatnonzero(self._starts_with(b"#%!*/")))
        remarks = [row for row in suspects.tolist() if self._is_remark(row)]
        keep[remarks] = False
        while end > 1 and (not keep[end - 1] or self._is_footer(end - 1)):
            end -= 1
        remarks += (end + np.flatnonzero(keep[end:])).tolist()
        keep[end:] = False
        if remarks and not table.run_titles:
            where = self._place(min(remarks))
            table.remarks.append(f"left out {counted(len(remarks), 'line')} of text, from {where}")
        return keep

    def _is_remark(self, row: int) -> bool:
        """Whether it is a comment, or the header again."""
        cells = self._cells(row)
        repeated = cells in (self.header.names, self.header.units)
        return bool(cells) and (repeated or is_comment(cells[0]))

    def _is_footer(self, row: int) -> bool:
        cells = self._cells(row)
        kinds = {cell_kind(cell_at(cells, column)) for column in self.layout.filled}
        return "text" in kinds and kinds.isdisjoint(VALUE_KINDS)
