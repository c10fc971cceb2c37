"""The Overview tab: the signal, and every finding beside it."""

from PySide6.QtWidgets import QStackedWidget, QToolButton, QWidget

from cardioview.analyses.registry import ANALYSES
from cardioview.gui.models.workspace import Workspace
from cardioview.gui.widgets.basics import SPACING, column, label, panel, row, scrolling
from cardioview.gui.widgets.finding import FindingCard
from cardioview.gui.widgets.paper import Paper
from cardioview.report.levels import READING_ORDER
from cardioview.report.paper.traces import paper_leads

_FINDINGS_PX = 320


class View(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._case = workspace, workspace.case
        self.paper = Paper(workspace)
        self.sound: QWidget | None = None
        self._signal = QStackedWidget()
        self._signal.addWidget(self.paper)
        self._nothing = label(self.tr("This file holds no ECG lead and no heart sound."), "muted")
        self._signal.addWidget(self._nothing)

        self.links = {name: self._link(name) for name in READING_ORDER}
        self.cards = {
            name: FindingCard(self.tr(ANALYSES[name].title), brief=True, corner=link)
            for name, link in self.links.items()
        }
        self.skipped = label(role="note")
        self._skipped_panel = panel(self.tr("Not applicable"), self.skipped)
        self.device = label(role="muted")
        self._device_panel = panel(self.tr("The device's own measurements"), self.device)
        findings = scrolling(
            column(*self.cards.values(), self._device_panel, self._skipped_panel, None)
        )
        findings.setAccessibleName(self.tr("Findings"))
        findings.setFixedWidth(_FINDINGS_PX)
        self.setLayout(row((self._signal, 1), findings, margin=SPACING))

        self._case.opened.connect(self._show_recording)
        self._case.result_changed.connect(self._show_findings)
        self._show_recording()

    def _link(self, name: str) -> QToolButton:
        link = QToolButton()
        link.setText(self.tr("Details ›"))
        link.setAccessibleName(self.tr("Details of {}").format(ANALYSES[name].title))
        link.setProperty("role", "link")
        link.clicked.connect(lambda: self._workspace.tab_requested.emit(name))
        return link

    def _show_recording(self) -> None:
        recording = self._case.recording
        if not recording:
            return
        shown: QWidget = self.paper if paper_leads(recording) else self._nothing
        if recording.names("pcg"):
            shown = self._sound_strip()
        self._signal.setCurrentWidget(shown)
        self.setFocusProxy(shown)
        measured = recording.device_measurements.items()
        self.device.setText("\n".join(f"{name}: {value}" for name, value in measured))
        self._device_panel.setVisible(bool(recording.device_measurements))
        self._show_findings()

    def _sound_strip(self) -> QWidget:
        if not self.sound:
            from cardioview.gui.widgets.sound_strip import SoundStrip

            self.sound = SoundStrip(self._workspace)
            self._signal.addWidget(self.sound)
        return self.sound

    def _show_findings(self) -> None:
        skipped: dict[str, list[str]] = {}
        for name, card in self.cards.items():
            result = self._case.result(name)
            applies = not result or result.status != "not_applicable"
            card.show_finding(result.finding if result else None)
            card.setVisible(applies)
            if result and not applies:
                skipped.setdefault(result.finding.headline, []).append(ANALYSES[name].title)
        self.skipped.setText("\n".join(f"{', '.join(n)}: {why}" for why, n in skipped.items()))
        self._skipped_panel.setVisible(bool(skipped))
