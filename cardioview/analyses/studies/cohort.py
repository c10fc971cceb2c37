"""Labelled recordings, the checks on them, and taking features from each."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from cardioview.analyses.edits import Edits
from cardioview.analyses.needs import listed
from cardioview.analyses.studies.extraction import Extractor, Features, Step
from cardioview.errors import CohortError, ReadError
from cardioview.io.tables.labels import read_labels
from cardioview.progress import SILENT, Progress

_MOST_NAMED = 12
#: With its row's number, it stands for a patient who has no name.
_NAMELESS = "#"
#: A row's class from its cells: None to pass the row over, `ValueError` for a wrong value.
Labeller = Callable[[Mapping[str, str]], str | None]


@dataclass(frozen=True, eq=False)
class Member:
    path: Path
    subject: str
    label: str
    #: How a message names it, such as "labels.csv line 7 (00007.hea)".
    origin: str
    #: The name of its table's folder, or "library".
    source: str
    #: Every column of its row. A library case has none.
    cells: Mapping[str, str] = field(default_factory=dict)
    #: A library case's corrections, which its features are taken with, and its fingerprint.
    edits: Edits = field(default_factory=dict)
    fingerprint: str = ""


@dataclass(frozen=True, eq=False)
class Measured:
    """The members that gave features, in order, and a sentence for each that gave none."""

    members: tuple[Member, ...]
    features: tuple[Features, ...]
    left_out: tuple[str, ...] = ()

    @property
    def labels(self) -> np.ndarray:
        return np.array([member.label for member in self.members])

    @property
    def subjects(self) -> np.ndarray:
        return np.array([member.subject for member in self.members])

    def stack(self, name: str) -> np.ndarray:
        """One feature array of every member, one a row."""
        return np.array([features[name] for features in self.features])

    def where(self, keep: Iterable[Any]) -> Measured:
        rows = np.flatnonzero(list(keep))
        members, features = (tuple(of[row] for row in rows) for of in (self.members, self.features))
        return Measured(members, features, self.left_out)  # type: ignore[arg-type]

    def without(self, reasons: Iterable[str]) -> Measured:
        """Given a reason or an empty one for each member, leave out those that have one."""
        pairs = list(zip(self.members, reasons, strict=True))
        dropped = (f"{member.origin}: {reason}" for member, reason in pairs if reason)
        kept = self.where(not reason for _, reason in pairs)
        return replace(kept, left_out=(*self.left_out, *dropped))

    def apart_from(self, known: Measured) -> Measured:
        """Without the recordings and the patients of `known`. Someone must be left."""
        signals = {member.fingerprint for member in known.members}
        patients = {m.subject for m in known.members if not m.subject.startswith(_NAMELESS)}
        apart = self.without(
            "It, or its patient, is in the cohort too."
            * (member.fingerprint in signals or member.subject in patients)
            for member in self.members
        )
        if not apart.members:
            raise CohortError(problem_list("No outside recording can be used", apart.left_out))
        return apart

    def need(self, classes: Sequence[str], least: int) -> None:
        """Raise `CohortError` unless each class still has `least` patients."""
        need_classes(self.members, classes, least, self.left_out)


class Cohort:
    """Members whose files exist and differ. `notes` say what was assumed in gathering them."""

    def __init__(
        self,
        members: Sequence[Member],
        notes: Sequence[str] = (),
        extractor: Extractor | None = None,
    ) -> None:
        self.members, self.notes = tuple(members), tuple(notes)
        self._extractor = extractor or Extractor()
        if missing := [m.origin for m in members if not os.path.isfile(m.path)]:  # noqa: PTH113
            raise CohortError(problem_list("These files are missing", missing))
        _refuse_repeats(members, [member.path.resolve() for member in members])

    @classmethod
    def from_tables(
        cls, paths: Iterable[str | Path], label: Labeller, extractor: Extractor | None = None
    ) -> Cohort:
        """From tables with ``record`` (a path from the table's folder), ``subject`` and labels."""
        members, wrong, unlabelled = [], [], 0
        for path in map(Path, paths):
            try:
                table = read_labels(path)
            except ReadError as error:
                raise CohortError(str(error)) from error
            folder = path.absolute().parent
            for row in table.rows:
                record = row.cells["record"]
                origin = f"{path.name} line {row.line} ({record or 'no record'})"
                try:
                    found = label(row.cells)
                except KeyError as error:
                    has = ", ".join(table.columns)
                    raise CohortError(f"{path} has no column {error}. It has {has}.") from error
                except ValueError as error:
                    wrong.append(f"{origin}: {error}")
                    continue
                unlabelled += found is None
                if found is not None:
                    file, subject = record_path(folder, record), row.cells.get("subject", "")
                    members.append(Member(file, subject, found, origin, folder.name, row.cells))
        if wrong:
            raise CohortError(problem_list("These rows cannot be used", wrong))
        notes = [f"{unlabelled:,} rows without a label were passed over."] if unlabelled else []
        return cls.gather(members, notes, extractor)

    @classmethod
    def gather(
        cls, members: list[Member], notes: list[str], extractor: Extractor | None = None
    ) -> Cohort:
        """Match subjects whatever their case and spacing; one with no name stands alone."""
        if nameless := sum(not member.subject.strip() for member in members):
            notes = [*notes, f"{nameless:,} recordings name no patient; each counts as another."]
        members = [
            replace(m, subject="".join(m.subject.casefold().split()) or f"{_NAMELESS}{number}")
            for number, m in enumerate(members)
        ]
        return cls(members, notes, extractor)

    def where(self, keep: Callable[[Member], object]) -> Cohort:
        return Cohort([m for m in self.members if keep(m)], self.notes, self._extractor)

    def need(self, classes: Sequence[str], least: int) -> None:
        """Raise `CohortError` unless each class has `least` patients."""
        need_classes(self.members, classes, least)

    def measure(self, step: Step, progress: Progress = SILENT, **settings: Any) -> Measured:
        """Call ``step(workup, member, **settings)``, a module-level function, on each member.

        It returns arrays by name. If it raises `NoFinding`, the member is left out with that
        reason. Asking again, as the other pipeline does, costs nothing.
        """
        found = self._extractor.extract(self.members, step, settings, progress)
        pairs = list(zip(self.members, found, strict=True))
        if unread := [f"{m.origin}: {one.error}" for m, one in pairs if one.error]:
            raise CohortError(problem_list("These recordings cannot be read", unread))
        _refuse_repeats(self.members, [None if one.blank else one.fingerprint for one in found])
        kept = [
            (replace(m, fingerprint=one.fingerprint), one) for m, one in pairs if not one.reason
        ]
        return Measured(
            tuple(member for member, _ in kept),
            tuple(one.features for _, one in kept),
            tuple(f"{m.origin}: {one.reason}" for m, one in pairs if one.reason),
        )


def labelled(column: str, *classes: str, **synonyms: str) -> Labeller:
    """Reads one of `classes` from a column, in any case. A row with a blank is passed over."""

    def label(cells: Mapping[str, str]) -> str | None:
        word = re.sub(r"[\s-]+", "_", cells[column].casefold())
        if word and synonyms.get(word, word) not in classes:
            raise ValueError(f"{column} is {cells[column]!r}, not {' or '.join(classes)}")
        return synonyms.get(word, word) or None

    return label


def need_classes(
    members: Sequence[Member], classes: Sequence[str], least: int, left_out: Sequence[str] = ()
) -> None:
    patients = Counter(label for label, _ in {(m.label, m.subject) for m in members})
    if short := [name for name in classes if patients[name] < least]:
        has = listed([f"{patients[name]} {name}" for name in classes])
        text = f"The study needs at least {least} patients in each class; the cohort has {has}"
        rows = [f"{m.origin}: {m.label}" for m in members if m.label in short]
        rows = rows or [f"{m.origin}: {m.label}" for m in members]
        lines = [problem_list(text, rows) if rows else f"{text}."]
        if left_out:
            lines.append(problem_list("These were left out", left_out))
        raise CohortError("\n".join(lines))


def problem_list(heading: str, problems: Sequence[str]) -> str:
    lines = [f"{heading}:", *problems[:_MOST_NAMED]]
    if len(problems) > _MOST_NAMED:
        lines.append(f"and {len(problems) - _MOST_NAMED:,} more")
    return "\n  ".join(lines)


def record_path(folder: Path, record: str) -> Path:
    """A table made on Windows has backslashes, and WFDB tools leave out the suffix."""
    names = record, record.replace("\\", "/"), f"{record}.hea"
    return next((folder / n for n in names if os.path.isfile(folder / n)), folder / record)  # noqa: PTH113


def _refuse_repeats(members: Sequence[Member], keys: Sequence[Hashable]) -> None:
    rows: dict[Hashable, list[str]] = {}
    for member, key in zip(members, keys, strict=True):
        rows.setdefault(key, []).append(member.origin)
    if repeats := [listed(same) for key, same in rows.items() if key and len(same) > 1]:
        raise CohortError(problem_list("The same recording is listed more than once", repeats))
