"""Unexpected errors: logged without patient details, and shown, while the application goes on."""

import traceback
from datetime import datetime
from pathlib import Path

from cardioview._version import __version__

_LOG_BYTES = 1_000_000


def log_fault(error: BaseException, log: Path) -> None:
    """Append the kind of error and where in the code it arose.

    Messages and full paths are left out: they can hold a file name, and so a patient's.
    """
    lines = [f"{datetime.now():%Y-%m-%d %H:%M:%S} CardioView {__version__}"]
    seen: list[BaseException] = []
    cause: BaseException | None = error
    while cause and cause not in seen:
        seen.append(cause)
        lines.append(type(cause).__qualname__)
        for frame in traceback.extract_tb(cause.__traceback__):
            place = "/".join(Path(frame.filename).parts[-2:])
            lines.append(f"  {place}:{frame.lineno} in {frame.name}")
        cause = cause.__cause__ or cause.__context__
    try:
        if log.exists() and log.stat().st_size > _LOG_BYTES:
            log.replace(log.with_suffix(".old.log"))
        with log.open("a", encoding="utf-8") as file:
            file.write("\n".join(lines) + "\n\n")
    except OSError:  # The dialog is still shown; a full disk must not raise a second error.
        pass
