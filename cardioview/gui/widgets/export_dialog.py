"""Exporting the open recording, or the part of it that is selected."""

import re
from dataclasses import replace

from PySide6.QtWidgets import QCheckBox, QDialog, QRadioButton, QWidget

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
        self.setMinimumWidth(420)
        length = clock(workspace.case.recording.duration_s)
        self.whole = QRadioButton(self.tr("The &whole recording ({})").format(length))
        self.selection = QRadioButton(
            self.tr("The &selection ({:.2f} to {:.2f} s)").format(*span_s)
            if span_s
            else self.tr("The &selection (nothing is selected)")
        )
        self.selection.setEnabled(bool(span_s))
        self.formats = {
            ".edf": QRadioButton(self.tr("&EDF+, for most signal viewers")),
            ".hea": QRadioButton(self.tr("W&FDB, for PhysioNet's tools")),
            ".csv": QRadioButton(self.tr("&CSV, for spreadsheets")),
        }
        self.anonymize = QCheckBox(self.tr("&Anonymise: keep only age and sex"))
        self.anonymize.setChecked(workspace.preferences.anonymize)
        self.export = button(self.tr("Export…"), self.accept, primary=True)
        self.setLayout(
            column(
                panel(self.tr("Part"), self.whole, self.selection),
                panel(self.tr("Format"), *self.formats.values()),
                self.anonymize,
                label(self.tr("The signal is written as recorded, without any filter."), "note"),
                row(None, button(self.tr("Cancel"), self.reject), self.export),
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
    suffix, anonymize = dialog.suffix, dialog.anonymize.isChecked()
    span_s = span_s if dialog.selection.isChecked() else None
    title, failure = dialog.windowTitle(), dialog.tr("Recording not exported")
    busy, done = dialog.tr("Exporting"), dialog.tr("Exported to {}")
    workspace.preferences.set("export_format", suffix)
    stem = re.sub(r"[^-\w]+", "_", export_stem(workspace.case.recording, anonymize), flags=re.ASCII)
    name = f"{stem}-{'selection' if span_s else 'export'}{suffix}"
    if path := ask_save_path(parent, title, name, _FILTERS[suffix], workspace.preferences):
        workspace.jobs.start(
            lambda progress: export(
                recording, path, span_s=span_s, anonymize=anonymize, progress=progress
            ),
            lambda _: workspace.remarked.emit(done.format(path)),
            refusal(parent, failure, workspace.jobs),
            busy,
        )
