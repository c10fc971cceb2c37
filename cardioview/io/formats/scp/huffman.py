"""SCP-ECG section 2: the default Huffman table, tables of a file's own, and decoding by them."""

import struct
from typing import NamedTuple

import numpy as np

from cardioview.errors import ReadError

_DEFAULT = 19999
_ENTRY = struct.Struct("<BBBhI")


class _Code(NamedTuple):
    value: int
    #: So many bits follow the prefix, and hold a signed number to add to the value.
    extra_bits: int = 0
    #: The value is the number, from 1, of the table to go on with.
    switches: bool = False


#: By the prefix, written in ones and zeros.
Table = dict[str, _Code]

_DEFAULT_TABLE: Table = {
    "0": _Code(0),
    **{f"{'1' * size}00": _Code(size) for size in range(1, 9)},
    **{f"{'1' * size}01": _Code(-size) for size in range(1, 9)},
    "1111111110": _Code(0, 8),
    "1111111111": _Code(0, 16),
}


def parse_tables(section: bytes) -> list[Table]:
    """No tables mean that samples are plain 16-bit numbers."""
    (count,) = struct.unpack_from("<H", section) if section else (0,)
    if count == _DEFAULT:
        return [_DEFAULT_TABLE]
    tables, at = [], 2
    for _ in range(count):
        (entries,) = struct.unpack_from("<H", section, at)
        at += 2
        table: Table = {}
        for _ in range(entries):
            prefix_bits, all_bits, mode, value, code = _ENTRY.unpack_from(section, at)
            at += _ENTRY.size
            if prefix_bits > 32 or not 0 <= all_bits - prefix_bits <= 32 or not all_bits:
                raise ReadError("Its Huffman table is damaged.")
            # A prefix is stored with its first bit lowest.
            table[f"{code:032b}"[::-1][:prefix_bits]] = _Code(
                value, all_bits - prefix_bits, not mode
            )
        tables.append(table)
    return tables


def decode(content: bytes, tables: list[Table], count: int) -> np.ndarray:
    """Up to `count` values; fewer if the content ends first."""
    if not tables:
        return np.frombuffer(content, "<i2", min(count, len(content) // 2))
    bits = f"{int.from_bytes(content):0{8 * len(content)}b}" if content else ""
    lengths = [sorted(set(map(len, table))) for table in tables]
    values: list[int] = []
    at = current = 0
    while len(values) < count:
        table = tables[current]
        for length in lengths[current]:
            if code := table.get(bits[at : at + length]):
                break
        else:
            break
        value, extra_bits, switches = code
        at += length + extra_bits
        if at > len(bits):
            break
        if switches:
            if not 1 <= value <= len(tables):
                raise ReadError("Its Huffman table is damaged.")
            current = value - 1
            continue
        if extra_bits:
            extra = bits[at - extra_bits : at]
            value += int(extra, 2) - (int(extra[0]) << extra_bits)
        values.append(value)
    return np.array(values, np.int64)
