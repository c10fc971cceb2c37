"""The list of recordings, each analysed in the background."""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal

from cardioview.analyses.registry import ANALYSES
from cardioview.analyses.result import Finding, Level
from cardioview.analyses.workup import Workup
from cardioview.errors import CardioViewError
from cardioview.gui.models.jobs import Job, Jobs
from cardioview.progress import Progress
from cardioview.recording import Patient
from cardioview.report.levels import badge

Index = QModelIndex | QPersistentModelIndex
FINDING_ROLE = Qt.ItemDataRole.UserRole
#: The analyses that get a column, after the file, the gravest finding and the patient.
SHOWN = tuple(name for name, analysis in ANALYSES.items() if analysis.trainable)
#: Between findings of one level, the analysis that says most speaks for the recording.
_SAYS = {"wpw": 3, "infarction": 2, "arrhythmia": 1, "screening": -1, "quality": -2}
_FILE, GRAVEST, _PATIENT = range(3)


@dataclass(eq=False)
class Entry:
    """One file. It keeps the words of its findings, never its signal."""

    path: Path
    patient: str = ""
    findings: dict[str, Finding] = field(default_factory=dict)
    #: None until the file has been analysed.
    gravest: Finding | None = None
    _words: str = ""

    def __post_init__(self) -> None:
        self.name = self.path.name
        self._words = self.name.casefold()

    def fill(self, patient: str, findings: dict[str, Finding]) -> None:
        self.patient, self.findings = patient, findings
        self.gravest = findings[max(findings, key=lambda n: (findings[n].level, _SAYS.get(n, 0)))]
        if self.gravest.level == Level.NORMAL:
            overall = (findings.get(name) for name in ("screening", "heart_sound"))
            self.gravest = next((f for f in overall if f and f.level == Level.NORMAL), self.gravest)
        briefs = (finding.brief for finding in findings.values() if finding.level)
        self._words = "\n".join([self.name, patient, *briefs]).casefold()

    def matches(self, words: list[str], least: Level) -> bool:
        level = self.gravest.level if self.gravest else Level.NONE
        return level >= least and all(word in self._words for word in words)

    def finding_in(self, column: int) -> Finding | None:
        if column > _PATIENT:
            return self.findings.get(SHOWN[column - _PATIENT - 1])
        return self.gravest if column == GRAVEST else None


def patient_label(patient: Patient) -> str:
    return " ".join(filter(None, [patient.name, patient.id]))


class Worklist(QAbstractTableModel):
    """Sorts and filters by itself: through a proxy, every comparison would call into Python."""

    #: Files were added or removed, or one was analysed.
    advanced = Signal()

    def __init__(
        self, jobs: Jobs, opener: Callable[[], Callable[[Path, Progress], Workup]]
    ) -> None:
        """`opener` gives a function that reads a file, with its saved edits, on any thread."""
        super().__init__()
        self._jobs, self._opener = jobs, opener
        self.entries: dict[Path, Entry] = {}
        self.rows: list[Entry] = []
        self._queue: deque[Entry] = deque()
        self._job: Job | None = None
        self.paused = False
        self._order = GRAVEST, Qt.SortOrder.DescendingOrder
        self._filter: tuple[list[str], Level] = [], Level.NONE

    # Contents

    @property
    def waiting(self) -> int:
        return len(self._queue)

    def add(self, paths: Iterable[Path], analyse: bool = True) -> None:
        fresh = {path: Entry(path) for path in paths if path not in self.entries}
        self.entries |= fresh
        self.arrange()
        if analyse:
            self._queue.extend(fresh.values())
            self.resume()
        self.advanced.emit()

    def remove(self, entries: Iterable[Entry]) -> None:
        for entry in list(entries):
            self.entries.pop(entry.path, None)
        self._queue = deque(e for e in self._queue if self.entries.get(e.path) is e)
        self.arrange()
        self.advanced.emit()

    def record(self, path: Path, patient: str, findings: dict[str, Finding]) -> None:
        """Take a file's findings. Its row moves at the next `arrange`."""
        if entry := self.entries.get(path):
            entry.fill(patient, findings)
            if self.rows:
                last = self.index(len(self.rows) - 1, self.columnCount() - 1)
                self.dataChanged.emit(self.index(0, 0), last)
            self.advanced.emit()

    def take_over(self, path: Path | None) -> None:
        """Analyse a file that was closed before its findings were in."""
        entry = self.entries.get(path) if path else None
        if entry and not entry.gravest and entry not in self._queue:
            self._queue.append(entry)
            self._next()
            self.advanced.emit()

    def analyse_again(self, paths: Iterable[Path] | None = None) -> None:
        """After a change of model, or of the cases in the library."""
        if self._job:
            self._job.cancel()
        again = [
            self.entries[p] for p in (self.entries if paths is None else paths) if p in self.entries
        ]
        self._queue = deque(dict.fromkeys([*again, *self._queue]))
        for entry in again:
            entry.findings, entry.gravest = {}, None
        self.resume()

    def pause(self) -> None:
        self.paused = True
        if self._job:
            self._job.cancel()
        self.advanced.emit()

    def resume(self) -> None:
        self.paused = False
        self._next()
        self.advanced.emit()

    def _next(self) -> None:
        if self._job or self.paused or not self._queue:
            return
        entry, open_file = self._queue[0], self._opener()

        def work(progress: Progress) -> tuple[str, dict[str, Finding]]:
            workup = open_file(entry.path, progress)
            return patient_label(workup.patient), {
                n: a.run(workup).finding for n, a in ANALYSES.items()
            }

        def done(outcome: tuple[str, dict[str, Finding]]) -> None:
            if self._queue and self._queue[0] is entry:
                self._queue.popleft()
            self.record(entry.path, *outcome)

        def failed(error: Exception) -> None:
            expected = isinstance(error, CardioViewError)
            reason = (
                str(error) if expected else self.tr("An unexpected error stopped the analysis.")
            )
            done(("", {"file": Finding(reason, Level.UNUSABLE, self.tr("Not analysed"))}))

        def ended() -> None:
            self._job = None
            self._next()

        self._job = self._jobs.start(work, done, failed, ended=ended)

    def table(self, anonymize: bool) -> tuple[list[str], list[list[Any]]]:
        """The header and the rows as shown, with each finding in full."""
        header = ["file", "patient", "finding"]
        header += [f"{name}{part}" for name in SHOWN for part in ("", ".probability", ".text")]
        rows = []
        for number, entry in enumerate(self.rows, 1):
            row: list[Any] = (
                [f"recording {number}", ""] if anonymize else [entry.path, entry.patient]
            )
            unread = entry.findings.get("file")
            gravest = entry.gravest.brief if entry.gravest else None
            row.append(unread.headline if unread and not anonymize else gravest)
            for finding in map(entry.findings.get, SHOWN):
                row += (
                    [finding.brief, finding.probability, finding.headline]
                    if finding
                    else [None] * 3
                )
            rows.append(row)
        return header, rows

    # Order

    def set_filter(self, text: str, least: Level) -> None:
        self._filter = text.casefold().split(), least
        self.arrange()

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._order = column, order
        self.arrange()

    def arrange(self) -> None:
        """Filter and sort again. Selected rows stay selected."""
        column, order = self._order
        rows = [entry for entry in self.entries.values() if entry.matches(*self._filter)]
        rows.sort(key=lambda e: _sort_key(e, column), reverse=order == Qt.SortOrder.DescendingOrder)
        if rows == self.rows:
            return
        self.layoutAboutToBeChanged.emit()
        before = self.persistentIndexList()
        held = [self.rows[index.row()] for index in before]
        self.rows = rows
        place = {entry: row for row, entry in enumerate(rows)} if held else {}
        after = [
            self.index(place.get(e, -1), i.column()) for e, i in zip(held, before, strict=True)
        ]
        self.changePersistentIndexList(before, after)
        self.layoutChanged.emit()

    # Qt's table

    def titles(self) -> list[str]:
        own = [self.tr("File"), self.tr("Finding"), self.tr("Patient")]
        return own + [self.tr(ANALYSES[name].title) for name in SHOWN]

    def rowCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return 0 if parent.isValid() else _PATIENT + 1 + len(SHOWN)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal:
            return self.titles()[section]
        return None

    def data(self, index: Index, role: int = 0) -> Any:
        if role not in (Qt.ItemDataRole.DisplayRole, FINDING_ROLE):
            return None
        entry, column = self.rows[index.row()], index.column()
        finding = entry.finding_in(column)
        if role == FINDING_ROLE:
            return finding
        if column in (_FILE, _PATIENT):
            return entry.patient if column else entry.name
        return badge(finding) if finding else "…" if column == GRAVEST else ""


def _sort_key(entry: Entry, column: int) -> Any:
    if column in (_FILE, _PATIENT):
        return (entry.patient if column else entry.name).casefold()
    finding = entry.finding_in(column)
    return (finding.level, finding.probability or 0.0) if finding else (-1, 0.0)
