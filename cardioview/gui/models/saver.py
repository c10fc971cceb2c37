"""Keeps the case library up to date, and holds on to whatever could not be saved."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import QObject, Signal

from cardioview.errors import LibraryError
from cardioview.library.store import Case, ConflictError, Library


class _Unsaved(NamedTuple):
    case: Case
    value: Any
    replacing: Any


class Saver(QObject):
    """`problem` says why saving fails, or is empty while all is well."""

    changed = Signal()

    def __init__(self, path: Path, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.problem = ""
        #: Whether the problem is another window's change, which `flush` can overwrite.
        self.conflict = False
        self._path = path
        self._library: Library | None = None
        self._unsaved: dict[tuple[str, str], _Unsaved] = {}

    @property
    def library(self) -> Library:
        """The case library, opened on first use. Raises `LibraryError` if it cannot be."""
        if self._library is None:
            self._library = Library(self._path)
        return self._library

    @property
    def has_unsaved(self) -> bool:
        return bool(self._unsaved)

    def load(self, case: Case) -> dict[str, Any]:
        """The edits of a case being opened, with any that still wait to be saved."""
        edits = {}
        try:
            edits = self.reader()(case.key)
            if edits and self._library:
                self._library.relocate(case)
        except LibraryError as error:
            self._report(error)
        return edits

    def reader(self) -> Callable[[str], dict[str, Any]]:
        """A function for any thread that gives a case's edits, with those that wait to be saved.

        A library that cannot be opened holds no edits; `problem` says why.
        """
        try:
            stored = self.library.edits
        except LibraryError as error:
            self._report(error)
            stored = None
        unsaved = dict(self._unsaved)

        def edits(key: str) -> dict[str, Any]:
            waiting = {name: u.value for (of, name), u in unsaved.items() if of == key}
            known = (stored(key) if stored else {}) | waiting
            return {name: value for name, value in known.items() if value is not None}

        return edits

    def save(self, case: Case, name: str, value: Any, replacing: Any) -> None:
        if earlier := self._unsaved.get((case.key, name)):
            replacing = earlier.replacing
        self._unsaved[case.key, name] = _Unsaved(case, value, replacing)
        self.flush()

    def flush(self, overwrite: bool = False) -> None:
        """Save what waits. With `overwrite`, also over what another window has saved."""
        problem: LibraryError | None = None
        try:
            library = self.library
            for (key, name), (case, value, replacing) in list(self._unsaved.items()):
                try:
                    held = library.edits(key).get(name) if overwrite else replacing
                    library.save(case, name, value, held)
                    del self._unsaved[key, name]
                except ConflictError as conflict:
                    problem = conflict
        except LibraryError as error:
            problem = error
        self._report(problem)

    def discard(self) -> None:
        self._unsaved.clear()
        self.flush()

    def _report(self, problem: LibraryError | None) -> None:
        self.problem = str(problem or "")
        self.conflict = isinstance(problem, ConflictError)
        self.changed.emit()
