"""A date of birth as the user types it, and the age that follows from it."""

from datetime import date

from PySide6.QtCore import QCoreApplication

from cardioview.errors import UsageError
from cardioview.io import details
from cardioview.recording import Recording


def recording_day(recording: Recording) -> str:
    """YYYY-MM-DD, or nothing if the file does not say."""
    return details.parse_timestamp(recording.recorded_at)[:10]


def age_years(born: str, recording: Recording) -> float:
    """The age when recorded or, if that day is not known, today.

    Raises `UsageError` with the reason if `born` cannot be this patient's date of birth.
    """
    if not born or details.parse_timestamp(born)[:10] != born:
        raise UsageError(
            QCoreApplication.translate("Birth", "Give a date as YYYY-MM-DD, such as 1980-12-31.")
        )
    day = recording_day(recording) or date.today().isoformat()
    if born > day:
        text = QCoreApplication.translate("Birth", "The date of birth cannot be after {}.")
        raise UsageError(text.format(day))
    age = details.patient(birth_date=born, recorded_at=day).age_years
    if age is None:
        raise UsageError(QCoreApplication.translate("Birth", "Nobody is that old: check the year."))
    return age
