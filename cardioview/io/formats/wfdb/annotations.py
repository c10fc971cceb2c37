"""Annotation files in the MIT format of annot(5)."""

import os
import struct
from array import array
from collections.abc import Iterable
from dataclasses import replace
from sys import byteorder

from cardioview.errors import ReadError, UsageError
from cardioview.files import atomic_path
from cardioview.recording import Annotation

#: The mnemonic of each annotation code, from 0.
SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'
NOTE, SKIP, AUX = 22, 59, 63
_RESOLUTION = "## time resolution:"


def parse_annotations(content: bytes, frame_rate_hz: float) -> tuple[Annotation, ...]:
    words = array("H", content[: len(content) // 2 * 2])
    if byteorder == "big":
        words.byteswap()
    marks: list[Annotation] = []
    at = time = 0
    while at < len(words) and words[at]:
        code, value = divmod(words[at], 1024)
        at += 1
        if code == SKIP and at + 2 <= len(words):
            time += ((words[at] << 16 | words[at + 1]) ^ 1 << 31) - (1 << 31)
            at += 2
        elif code == AUX:
            note = content[2 * at : 2 * at + value].decode("utf-8", "replace").rstrip("\0")
            at += (value + 1) // 2
            if note.startswith(_RESOLUTION):
                frame_rate_hz = _resolution_hz(note)
            if marks:
                marks[-1] = replace(marks[-1], note=note)
        elif code < SKIP:
            time += value
            marks.append(Annotation(time / frame_rate_hz, SYMBOLS[code : code + 1].strip()))
    if at >= len(words):
        raise ReadError("it is cut off")
    return tuple(m for m in marks if m.symbol and not (m.time_s == 0 and m.note.startswith("## ")))


def _resolution_hz(note: str) -> float:
    try:
        if (rate_hz := float(note.removeprefix(_RESOLUTION))) > 0:
            return rate_hz
    except ValueError:
        pass
    raise ReadError("its time resolution is not a rate")


def write_annotations(
    path: str | os.PathLike[str], annotations: Iterable[Annotation], rate_hz: float
) -> None:
    """Write an annotation file, such as ``100.atr``; all of it or nothing.

    The file states `rate_hz`, so its times are right beside a header of any frame rate.
    """
    with atomic_path(path) as scratch:
        scratch.write_bytes(encode_annotations(annotations, rate_hz))


def encode_annotations(annotations: Iterable[Annotation], rate_hz: float) -> bytes:
    resolution = Annotation(0.0, SYMBOLS[NOTE], f"{_RESOLUTION} {rate_hz:.12g}")
    content, time = bytearray(), 0
    for mark in [resolution, *sorted(annotations, key=lambda mark: mark.time_s)]:
        if mark.symbol not in set(SYMBOLS.replace(" ", "")):
            raise UsageError(f"{mark.symbol!r} is not a WFDB annotation code.")
        step = round(mark.time_s * rate_hz) - time
        time += step
        if not 0 <= step < 1024:
            content += struct.pack("<HhH", SKIP << 10, step >> 16, step & 0xFFFF)
            step = 0
        content += struct.pack("<H", SYMBOLS.index(mark.symbol) << 10 | step)
        if note := mark.note.encode(errors="replace")[:255].decode(errors="ignore").encode():
            content += struct.pack("<H", AUX << 10 | len(note)) + note + bytes(len(note) % 2)
    return bytes(content + b"\0\0")
