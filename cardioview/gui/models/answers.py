"""What the user has said of tables that do not state their rate, unit or leads."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cardioview.gui.models.preferences import Preferences

if TYPE_CHECKING:
    from cardioview.io import Question
    from cardioview.recording import Recording

#: Keyword arguments of `cardioview.read`.
Answer = dict[str, Any]

_KEY = "import_answers"
_REMEMBERED = 2000
_TYPES: dict[str, Any] = {"rate_hz": int | float, "unit": str, "leads": list}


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
        from cardioview.errors import UsageError
        from cardioview.io import DetailsNeeded, read

        try:
            return read(path)
        except DetailsNeeded as needed:
            if not (answer := _checked(answers.get(needed.question.content))):
                raise
            try:
                return read(path, **answer)
            except UsageError:  # The settings were edited by hand.
                raise needed from None

    return read_file


def _checked(stored: object) -> Answer:
    if not isinstance(stored, dict):
        return {}
    answer = {key: stored[key] for key, kind in _TYPES.items() if isinstance(stored.get(key), kind)}
    return answer if all(isinstance(lead, str) for lead in answer.get("leads", ())) else {}
