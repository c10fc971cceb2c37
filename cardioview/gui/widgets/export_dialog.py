"""Exporting the open recording, or a part of it."""

import re
from dataclasses import replace

from PySide6.QtWidgets import QCheckBox, QDialog, QDoubleSpinBox, QRadioButton, QWidget

from cardioview.gui.models.workspace import Workspace
from cardioview.gui.widgets.basics import button, column, label, panel, row
from cardioview.gui.widgets.dialogs import ask_save_path, refusal
from cardioview.io import export
from cardioview.report.details import clock, export_stem

_FILTERS = {".edf": "EDF+ (*.edf)", ".hea": "WFDB (*.hea)", ".csv": "CSV (*.csv)"}


class ExportDialog(QDialog):
    """Asks which part, in which format, and whether to leave out who was recorded."""

    def __init__(
        self, parent: QWidget, workspace: Workspace, span_s: tuple[float, float] | None
    ) -> None:
        super().__init__(parent)
        assert workspace.case.recording
        self.setWindowTitle(self.tr("Export recording"))
        self.setMinimumWidth(460)
        duration_s = workspace.case.recording.duration_s
        self.whole = QRadioButton(self.tr("The &whole recording ({})").format(clock(duration_s)))
        self.part = QRadioButton(
            self.tr("The &selection, from") if span_s else self.tr("A &part, from")
        )
        self.start, self.end = QDoubleSpinBox(), QDoubleSpinBox()
        for box, name, time_s in zip(
            (self.start, self.end),
            (self.tr("Start of the part"), self.tr("End of the part")),
            span_s or (0.0, duration_s),
            strict=True,
        ):
            box.setAccessibleName(name)
            box.setDecimals(3)
            box.setRange(0, duration_s)
            box.setSuffix(self.tr(" s"))
            box.setValue(time_s)
            box.valueChanged.connect(self._follow_times)
        self.part.toggled.connect(self._update)
        self._duration_s = duration_s
        self.status = label(role="caution")
        self.formats = {
            ".edf": QRadioButton(self.tr("&EDF+, for most signal viewers")),
            ".hea": QRadioButton(self.tr("W&FDB, for PhysioNet's tools")),
            ".csv": QRadioButton(self.tr("&CSV, for spreadsheets")),
        }
        self.anonymize = QCheckBox(self.tr("&Anonymise: keep only age and sex"))
        self.anonymize.setChecked(workspace.preferences.anonymize)
        self.export = button(self.tr("Export…"), self.accept, primary=True)
        times = row(self.part, self.start, label(self.tr("to"), wrap=False), self.end, None)
        self.setLayout(
            column(
                panel(self.tr("Part"), self.whole, times),
                panel(self.tr("Format"), *self.formats.values()),
                self.anonymize,
                label(self.tr("The signal is written as recorded, without any filter."), "note"),
                row((self.status, 1), button(self.tr("Cancel"), self.reject), self.export),
                margin=10,
            )
        )
        self.export.setDefault(True)
        self.whole.setChecked(True)
        last = workspace.preferences.get("export_format", "")
        self.formats.get(last, self.formats[".edf"]).setChecked(True)
        workspace.case.opened.connect(self.reject)

    @property
    def suffix(self) -> str:
        return next(suffix for suffix, choice in self.formats.items() if choice.isChecked())

    @property
    def span_s(self) -> tuple[float, float] | None:
        """The part to export, or None for the whole recording."""
        if not self.part.isChecked():
            return None
        return self.start.value(), min(self.end.value(), self._duration_s)  # The box rounds up.

    def _follow_times(self) -> None:
        self.part.setChecked(True)
        self._update()

    def _update(self) -> None:
        backwards = self.part.isChecked() and self.start.value() >= self.end.value()
        self.status.setText(self.tr("The part must end after it starts.") if backwards else "")
        self.export.setEnabled(not backwards)


def export_recording(
    parent: QWidget, workspace: Workspace, span_s: tuple[float, float] | None
) -> None:
    """Ask what to export and where, then write it in the background."""
    if not workspace.case.recording:
        return
    recording = replace(workspace.case.recording, patient=workspace.case.patient)
    dialog = ExportDialog(parent, workspace, span_s)
    accepted = dialog.exec()
    dialog.deleteLater()
    if not accepted:
        return
    suffix, span_s, anonymize = dialog.suffix, dialog.span_s, dialog.anonymize.isChecked()
    title, failure = dialog.windowTitle(), dialog.tr("Recording not exported")
    busy, done = dialog.tr("Exporting"), dialog.tr("Exported to {}")
    workspace.preferences.set("export_format", suffix)
    stem = re.sub(r"[^-\w]+", "_", export_stem(workspace.case.recording, anonymize), flags=re.ASCII)
    name = f"{stem}-{'part' if span_s else 'export'}{suffix}"
    if path := ask_save_path(parent, title, name, _FILTERS[suffix], workspace.preferences):
        workspace.jobs.start(
            lambda progress: export(
                recording, path, span_s=span_s, anonymize=anonymize, progress=progress
            ),
            lambda _: workspace.remarked.emit(done.format(path)),
            refusal(parent, failure, workspace.jobs),
            busy,
        )
