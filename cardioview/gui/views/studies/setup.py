"""Choosing the method, the cohort and the pipeline, and running the study."""

from itertools import pairwise

from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QProgressBar, QWidget

from cardioview.analyses.registry import ANALYSES
from cardioview.gui.models.studies import Studies
from cardioview.gui.models.workspace import Workspace
from cardioview.gui.widgets import dialogs
from cardioview.gui.widgets.basics import button, column, label, panel, row, scrolling

#: A method lists its chief options first; the others wait behind "More options".
_CHIEF_OPTIONS = 4


def _combo(name: str, choices: dict[str, str]) -> QComboBox:
    box = QComboBox()
    box.setAccessibleName(name)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    for value, words in choices.items():
        box.addItem(words, value)
    return box


class Setup(QWidget):
    def __init__(self, studies: Studies, workspace: Workspace) -> None:
        super().__init__()
        self._studies, self._preferences = studies, workspace.preferences
        methods = {name: self.tr(a.title) for name, a in ANALYSES.items() if a.trainable}
        self.method = _combo(self.tr("Method"), methods)
        self.method.setCurrentIndex(self.method.findData(studies.analysis))
        sources = {"library": self.tr("Case library"), "tables": self.tr("Labels tables…")}
        self.source = _combo(self.tr("Cohort"), sources)
        self._how, self.census = label(role="note"), label()
        pipelines = {"default": self.tr("Default"), "published": self.tr("Published")}
        self.pipeline = _combo(self.tr("Pipeline"), pipelines)
        self.options: dict[str, QComboBox] = {}
        self._form = QFormLayout()
        self._form.addRow(self.tr("&Pipeline"), self.pipeline)
        self.more = QCheckBox(self.tr("More &options"))
        self.then_use = QCheckBox(self.tr("&Use the new model at once"))
        self.run_button = button(self.tr("&Run the study"), self._run, primary=True)
        self.cancel_button = button(self.tr("Cancel"), studies.cancel)
        self.bar, self._stage = QProgressBar(textVisible=False), label(role="note")
        self.bar.setAccessibleName(self.tr("Progress of the study"))
        self._choices = [
            panel(self.tr("Method"), self.method),
            panel(self.tr("Cohort"), self.source, self.census, self._how),
            panel(self.tr("Options"), self._form, self.more),
        ]
        buttons = row((self.run_button, 1), self.cancel_button)
        choices = scrolling(column(*self._choices, None))
        self.setLayout(column((choices, 1), self.then_use, buttons, self.bar, self._stage))

        self.method.currentIndexChanged.connect(self._choose_method)
        self.source.activated.connect(self._choose_source)
        self.pipeline.currentIndexChanged.connect(self._show_options)
        self.more.toggled.connect(self._fold_options)
        studies.method_changed.connect(self._show_options)
        studies.changed.connect(self._follow)
        workspace.jobs.changed.connect(self._follow_job)
        self._suggest_use()
        self._follow()

    def _choose_method(self) -> None:
        self._studies.choose_method(self.method.currentData())
        self._suggest_use()

    def _choose_source(self) -> None:
        tables = []
        if self.source.currentData() == "tables":
            kinds = f"{self.tr('Tables')} (*.csv *.tsv *.txt *.xlsx);;{self.tr('All files')} (*)"
            title = self.tr("Choose labels tables")
            tables = dialogs.ask_files(self, title, kinds, self._preferences)
            tables = tables or list(self._studies.tables)
        self.source.setCurrentIndex(bool(tables))
        self._studies.choose_tables(tables)
        self._suggest_use()

    def _suggest_use(self) -> None:
        """A clinic's own k-NN is always more to the point than the simulated one it replaces."""
        self.then_use.setChecked(self._studies.analysis == "wpw" and not self._studies.tables)

    def _show_options(self) -> None:
        while self._form.rowCount() > 1:
            self._form.removeRow(1)
        method, self.options = self._studies.method, {}
        for option in method.options_of(self.pipeline.currentData()) if method else ():
            box = self.options[option.name] = _combo(option.title, dict(option.choices))
            self._form.addRow(option.title, box)
        chain = [self.pipeline, *self.options.values(), self.more]
        for earlier, later in pairwise(chain):
            QWidget.setTabOrder(earlier, later)
        self._fold_options()

    def _fold_options(self) -> None:
        others = list(self.options.values())[_CHIEF_OPTIONS:]
        self.more.setVisible(bool(others))
        for box in others:
            self._form.setRowVisible(box, self.more.isChecked())

    def _run(self) -> None:
        options = {name: box.currentData() for name, box in self.options.items()}
        self._studies.run(self.pipeline.currentData(), options, self.then_use.isChecked())

    def _follow(self) -> None:
        studies, method = self._studies, self._studies.method
        self.census.setText(studies.census if method else self.tr("Looking…"))
        if studies.tables and method:
            names = ", ".join(f"{table.parent.name}/{table.name}" for table in studies.tables)
            self._how.setText(f"{names}. {method.columns}")
        elif ANALYSES[studies.analysis].outcomes:
            self._how.setText(self.tr("Cases with a confirmed outcome: see Edit › Patient."))
        else:
            self._how.setText(self.tr("Cases whose beats were reviewed on the Rhythm tab."))
        for choices in self._choices:
            choices.setEnabled(not studies.job)
        self.run_button.setEnabled(studies.ready)
        for part in self.cancel_button, self.bar, self._stage:
            part.setVisible(bool(studies.job))

    def _follow_job(self) -> None:
        if job := self._studies.job:
            self.bar.setValue(round(100 * (job.fraction or 0)))
            self._stage.setText(self.tr("Stopping…") if job.cancelled else job.text)
