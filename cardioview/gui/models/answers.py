"""What the user has said of tables that do not state their rate, unit or leads."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QCoreApplication

from cardioview.errors import ReadError, UsageError
from cardioview.gui.models.preferences import Preferences
from cardioview.recording import Recording

if TYPE_CHECKING:
    from cardioview.io import Question

#: Keyword arguments of `cardioview.read`.
Answer = dict[str, Any]

_KEY = "import_answers"
_REMEMBERED = 2000
_TYPES: dict[str, Any] = {"rate_hz": int | float, "unit": str, "leads": list}


@dataclass(frozen=True, eq=False, kw_only=True)
class AnsweredRecording(Recording):
    """A recording that could be read only with the user's answer to `question`."""

    question: Question = field(repr=False)
    #: A sentence that gives the answer. It is among the `warnings`, so that reports carry it.
    remark: str


def read_answered(path: Path, question: Question, answer: Answer) -> AnsweredRecording:
    from cardioview.io import read

    recording, remark = read(path, **answer), _remark(answer)
    parts = {part.name: getattr(recording, part.name) for part in fields(Recording)}
    parts["warnings"] = (remark, *recording.warnings)
    return AnsweredRecording(**parts, question=question, remark=remark)


def remember(preferences: Preferences, question: Question, answer: Answer) -> None:
    """Keep the answer under digests of the table's content and of its layout, never its name."""
    new = {question.content: answer, question.layout: answer}
    old = [item for item in preferences.get(_KEY, {}).items() if item[0] not in new]
    preferences.set(_KEY, dict(old[-_REMEMBERED:]) | new)


def suggestion(preferences: Preferences, question: Question) -> Answer:
    """The answer given for this table or, failing that, for the last one laid out alike."""
    answers = preferences.get(_KEY, {})
    return _checked(answers.get(question.content) or answers.get(question.layout))


def remembered_reader(preferences: Preferences) -> Callable[[Path], Recording]:
    """A function for any thread that reads a file, with the answer given for that very table."""
    answers = preferences.get(_KEY, {})

    def read_file(path: Path) -> Recording:
        from cardioview.io import DetailsNeeded, read

        try:
            return read(path)
        except DetailsNeeded as needed:
            if not (answer := _checked(answers.get(needed.question.content))):
                raise
            try:
                return read_answered(path, needed.question, answer)
            except (ReadError, UsageError):  # The answer does not fit, or was edited by hand.
                raise needed from None

    return read_file


def _remark(answer: Answer) -> str:
    words = {
        "rate_hz": QCoreApplication.translate("Answers", "sampling rate {:g} Hz"),
        "unit": QCoreApplication.translate("Answers", "unit {}"),
        "leads": QCoreApplication.translate("Answers", "leads {}"),
    }
    given = [
        words[key].format(", ".join(value) if key == "leads" else value)
        for key, value in answer.items()
    ]
    text = QCoreApplication.translate("Answers", "Entered by hand, not stated in the file: {}.")
    return text.format("; ".join(given))


def _checked(stored: object) -> Answer:
    if not isinstance(stored, dict):
        return {}
    answer = {key: stored[key] for key, kind in _TYPES.items() if isinstance(stored.get(key), kind)}
    return answer if all(isinstance(lead, str) for lead in answer.get("leads", ())) else {}
