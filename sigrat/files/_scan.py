"""Compiled loops that split text into cells and convert plain numbers.

pandas converts decimals either fast or correctly rounded, not both, and the bound that
``compress`` promises is against the file's own numbers. experiments/bench_reader.py compares.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np

from sigrat._jit import kernel
from sigrat.files import _limits

SPACES = " "  # As a separator: any run of spaces and tabs.
NO_SEPARATOR = "\n"

_TAB, _LF, _CR, _SPACE, _QUOTE, _PLUS, _MINUS, _ZERO, _NINE, _E = b'\t\n\r "+-09e'
_LONGEST_QUOTE = 1 << 14
_LARGEST_POWER = 270  # Up to here no step of _scaled overflows or underflows.
_BLOCK_CELLS = 1 << 16


@dataclass(frozen=True)
class Block:
    """Consecutive rows. A cell that a row lacks is empty."""

    offsets: np.ndarray  # Where each row starts in the text.
    counts: np.ndarray  # Its cells, up to the last that is not empty.
    starts: np.ndarray  # Columns by rows.
    stops: np.ndarray


def blocks(text: bytes, offset: int, separator: str, width: int, rows: int = 0) -> Iterator[Block]:
    """The first ``width`` cells of the rows from ``offset`` on, without padding and quotes."""
    buffer = np.frombuffer(text, np.uint8)
    rows = rows or max(_BLOCK_CELLS // width, 256)
    while offset < len(text):
        offsets, counts = np.empty(rows + 1, np.int64), np.empty(rows, np.int64)
        starts, stops = np.zeros((2, width, rows), np.int64)
        found = _split(buffer, offset, ord(separator), offsets, counts, starts, stops)
        if np.diff(offsets[: found + 1]).max() > _limits.LINE_BYTES:
            raise _limits.line_too_long()
        offset = int(offsets[found])
        yield Block(offsets[:found], counts[:found], starts[:, :found], stops[:, :found])


def row_at(text: bytes, offset: int, separator: str) -> tuple[list[str], int]:
    """The cells of one row, up to the last that is not empty, and where the next row starts."""
    block = next(blocks(text, offset, separator, 32, rows=2))
    count = int(block.counts[0])
    if count > 32:
        block = next(blocks(text, offset, separator, count, rows=2))
    bounds = zip(block.starts[:count, 0].tolist(), block.stops[:count, 0].tolist(), strict=True)
    cells = [text[start:stop].decode().replace('""', '"').strip() for start, stop in bounds]
    return cells, int(block.offsets[1]) if len(block.offsets) > 1 else len(text)


def plain_numbers(text: bytes, starts: np.ndarray, stops: np.ndarray, mark: str) -> np.ndarray:
    """Correctly rounded values of cells such as ``-1.5e-3``; NaN for any that needs more care."""
    values = np.empty(len(starts))
    _convert(np.frombuffer(text, np.uint8), starts, stops, ord(mark), _powers_of_ten(), values)
    return values


def cell_bytes(text: bytes, starts: np.ndarray, stops: np.ndarray, longest: int) -> np.ndarray:
    """Cells as an array of byte strings, cut to ``longest``."""
    width = int(np.clip((stops - starts).max(), 1, longest))
    cells = np.zeros((len(starts), width), np.uint8)
    _gather(np.frombuffer(text, np.uint8), starts, stops, cells)
    return cells.view(f"S{width}")[:, 0]


@cache
def _powers_of_ten() -> np.ndarray:
    """Each power as the sum of two floats."""
    powers = (Fraction(10) ** power for power in range(-_LARGEST_POWER, _LARGEST_POWER + 1))
    return np.array([(float(power), float(power - Fraction(float(power)))) for power in powers])


@kernel
def _is_padding(byte: int, separator: int) -> bool:
    return byte == _SPACE or (byte == _TAB and separator != _TAB)


@kernel
def _closing_quote(text: np.ndarray, opening: int, separator: int) -> int:
    """Where a quoted cell ends, or -1 if the quote is a stray one."""
    at, end = opening + 1, min(len(text), opening + _LONGEST_QUOTE)
    while at < end:
        if text[at] == _QUOTE:
            after = text[at + 1] if at + 1 < len(text) else _LF
            if after != _QUOTE:
                return at if after == separator or after <= _SPACE else -1
            at += 1
        at += 1
    return -1


@kernel
def _split(
    text: np.ndarray,
    at: int,
    separator: int,
    offsets: np.ndarray,
    counts: np.ndarray,
    starts: np.ndarray,
    stops: np.ndarray,
) -> int:
    end, row = len(text), 0
    other = _TAB if separator == _SPACE else separator
    while at < end and row < len(counts):
        offsets[row], counts[row], column = at, 0, 0
        while True:
            while at < end and _is_padding(text[at], separator):
                at += 1
            start, closing = at, -1
            if at < end and text[at] == _QUOTE:
                closing = _closing_quote(text, at, separator)
                at = max(at, closing)
            while at < end:
                byte = text[np.uint64(at)]  # Unsigned, which spares the test for a negative index.
                if (byte == separator) | (byte == other) | (byte == _LF) | (byte == _CR):
                    break
                at += 1
            stop = at
            if closing >= 0:
                start, stop = start + 1, closing
                while start < stop and text[start] == _SPACE:
                    start += 1
            while stop > start and text[stop - 1] <= _SPACE:
                stop -= 1
            if column < len(starts):
                starts[column, row], stops[column, row] = start, stop
            column += 1
            if stop > start:
                counts[row] = column
            at += 1
            if at > end or text[at - 1] == _LF or text[at - 1] == _CR:
                break
        if at < end and text[at - 1] == _CR and text[at] == _LF:
            at += 1
        row += 1
    offsets[row] = min(at, end)
    return row


@kernel
def _halves(x: float) -> tuple[float, float]:
    """Veltkamp's split into two floats of 26 bits, whose products are exact."""
    high = x * 134217729.0
    high -= high - x
    return high, x - high


@kernel
def _scaled(digits: np.uint64, power: int, cut: bool, powers: np.ndarray) -> float:
    """digits * 10**power, or NaN if it lies too near a tie between two floats to be sure."""
    if abs(power) > _LARGEST_POWER:
        return np.nan
    if digits <= np.uint64(1 << 53) and abs(power) <= 22:
        exact = powers[_LARGEST_POWER + abs(power), 0]  # Two exact operands round once.
        return float(digits) * exact if power >= 0 else float(digits) / exact
    low_bits = digits & np.uint64(0x7FF)
    upper, lower = float(digits - low_bits), float(low_bits)
    a = upper + lower
    a_rest = lower - (a - upper)
    b, b_rest = powers[_LARGEST_POWER + power, 0], powers[_LARGEST_POWER + power, 1]
    # Dekker's product: head + tail is right to about 100 bits, or to 19 digits if more were cut.
    (a1, a2), (b1, b2), head = _halves(a), _halves(b), a * b
    tail = (((a1 * b1 - head) + a1 * b2 + a2 * b1) + a2 * b2) + (a * b_rest + a_rest * b)
    doubt = head * (1.1e-18 if cut else 1e-29)
    value = head + (tail - doubt)
    return value if value == head + (tail + doubt) else np.nan


@kernel
def _convert(
    text: np.ndarray,
    starts: np.ndarray,
    stops: np.ndarray,
    mark: int,
    powers: np.ndarray,
    values: np.ndarray,
) -> None:
    for row in range(len(values)):
        values[row] = np.nan
        at, stop = starts[row], stops[row]
        if at == stop:
            continue
        negative = text[at] == _MINUS
        if negative or text[at] == _PLUS:
            at += 1
        digits, power, first, fraction, cut = np.uint64(0), 0, at, 0, False
        while at < stop:
            byte = text[np.uint64(at)]
            if _ZERO <= byte <= _NINE:
                if digits < np.uint64(10**18):
                    digits = digits * np.uint64(10) + np.uint64(byte - _ZERO)
                    power -= fraction
                else:
                    cut = True
                    power += 1 - fraction
            elif byte == mark and not fraction:
                fraction = 1
            else:
                break
            at += 1
        if at - first == fraction:
            continue
        if at + 1 < stop and text[at] | 32 == _E:
            sign, exponent = -1 if text[at + 1] == _MINUS else 1, 0
            at += 2 if at + 2 < stop and (sign < 0 or text[at + 1] == _PLUS) else 1
            while at < stop and _ZERO <= text[at] <= _NINE and exponent < 10_000:
                exponent = 10 * exponent + (text[at] - _ZERO)
                at += 1
            power += sign * exponent
        if at == stop:
            value = _scaled(digits, power, cut, powers)
            values[row] = -value if negative else value


@kernel
def _gather(text: np.ndarray, starts: np.ndarray, stops: np.ndarray, cells: np.ndarray) -> None:
    for row in range(len(cells)):
        for place in range(min(stops[row] - starts[row], cells.shape[1])):
            cells[row, place] = text[starts[row] + place]
