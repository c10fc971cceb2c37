"""The list of formats, and the one entry point that picks among them."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Protocol, cast

import numpy as np

from cardioview.errors import ReadError, UsageError
from cardioview.io import limits
from cardioview.io.source import Hints, Source
from cardioview.io.units import voltage_unit
from cardioview.recording import Recording

#: Modules of `cardioview.io.formats`. The first that matches a file reads it.
FORMATS = (
    "wfdb",
    "audio",
)


class Format(Protocol):
    """What a format's module offers. `matches` is quick, and imports no library."""

    NAME: str

    def matches(self, source: Source) -> bool: ...

    def read(self, source: Source) -> Recording: ...


def formats() -> Iterator[Format]:
    for name in FORMATS:
        yield cast(Format, import_module(f"cardioview.io.formats.{name}"))


def detect(source: Source) -> Format | None:
    return next((candidate for candidate in formats() if candidate.matches(source)), None)


def read(
    path: str | os.PathLike[str],
    *,
    rate_hz: float | None = None,
    unit: str | None = None,
    leads: str | Sequence[str] | None = None,
) -> Recording:
    """Read a recording in any supported format, or raise `ReadError` with the cause.

    `rate_hz`, `unit` (V, mV, uV) and `leads` (a name for each column) supply what a plain table
    leaves unsaid. They never override what a file states.
    """
    hints = _checked_hints(rate_hz, unit, leads)
    path = Path(path)
    found = None
    try:
        if not path.exists() and (header := Path(f"{path}.hea")).is_file():
            path = header  # WFDB tools name a record without its suffix.
        source = Source.open(path, hints)
        if not source.size:
            raise ReadError("The file is empty.")
        if not (found := detect(source)):
            raise ReadError("It is not in a format that CardioView reads.")
        with np.errstate(all="ignore"):
            recording = found.read(source)
        return replace(
            recording, path=recording.path or path, format=recording.format or found.NAME
        )
    except ReadError as error:
        error.args = (f"Cannot read {path.name or path}. {error}",)
        raise
    except Exception as error:
        raise ReadError(f"Cannot read {path.name}. {_cause(error, found)}") from error


def _cause(error: Exception, found: Format | None) -> str:
    if isinstance(error, FileNotFoundError):
        return "There is no such file."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}."
    if isinstance(error, MemoryError):
        return "There is not enough memory."
    # A parsing library may raise anything at all on a damaged file.
    what = f"a damaged or cut-off {found.NAME} file" if found else "damaged"
    return f"It is {what} ({str(error)[:120].rstrip('.') or type(error).__name__})."


def _checked_hints(
    rate_hz: float | None, unit: str | None, leads: str | Sequence[str] | None
) -> Hints:
    if rate_hz is not None and not limits.MIN_RATE_HZ <= rate_hz <= limits.MAX_RATE_HZ:
        raise UsageError(
            f"The sampling rate must be from {limits.MIN_RATE_HZ:g} to "
            f"{limits.MAX_RATE_HZ:,.0f} Hz, not {rate_hz:g}."
        )
    if unit is not None and not voltage_unit(unit):
        raise UsageError(f"The unit must be V, mV, uV or nV, not {unit!r}.")
    if isinstance(leads, str):
        leads = leads.split(",")
    return Hints(
        float(rate_hz) if rate_hz else None,
        voltage_unit(unit) if unit else None,
        tuple(lead.strip() for lead in leads) if leads else None,
    )
