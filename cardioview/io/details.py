"""Patient details and dates in one spelling, whichever format they come from."""

import re
from datetime import date, datetime

from cardioview.recording import Patient

_SEXES = {"m": "M", "male": "M", "männlich": "M", "f": "F", "female": "F", "weiblich": "F"}
_COMPACT_TIME = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)(?:[T ]?(\d\d):?(\d\d)(?::?(\d\d))?)?")
_OLDEST_YEARS = 130


def patient(
    name: str = "",
    id: str = "",
    birth_date: str = "",
    sex: str = "",
    age_years: str | float | None = None,
    recorded_at: str = "",
) -> Patient:
    """Tidy the details. Sex becomes M or F; a missing age follows from two ISO dates."""
    try:
        age = float(age_years) if age_years is not None else None
    except ValueError:
        age = None
    if age is None:
        age = _years_between(birth_date, recorded_at)
    return Patient(
        name=" ".join(name.split()),
        id=id.strip(),
        birth_date=birth_date.strip(),
        sex=_SEXES.get(sex.strip().casefold(), ""),
        age_years=age if age is not None and 0 <= age <= _OLDEST_YEARS else None,
    )


def timestamp(*fields: int | str) -> str:
    """ISO text for year, month, day and perhaps hour, minute, second; empty if no such time."""
    try:
        year, month, day, *clock = map(int, fields)
        if not clock:
            return date(year, month, day).isoformat()
        hour, minute, second = (*clock, 0, 0)[:3]
        return datetime(year, month, day, hour, minute, second).isoformat(" ")
    except (ValueError, OverflowError):
        return ""


def parse_timestamp(text: str) -> str:
    """The same from ``20021122091000``, ``2002-11-22T09:10`` or a date alone."""
    match = _COMPACT_TIME.match(text.strip())
    return timestamp(*filter(None, match.groups())) if match else ""


def _years_between(birth_date: str, recorded_at: str) -> float | None:
    try:
        born, seen = date.fromisoformat(birth_date), date.fromisoformat(recorded_at[:10])
    except ValueError:
        return None
    return float(seen.year - born.year - ((seen.month, seen.day) < (born.month, born.day)))
