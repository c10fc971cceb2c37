"""Everything a view may listen to or act on."""

from pathlib import Path

from PySide6.QtCore import QObject, Signal

from cardioview.folders import data_folder
from cardioview.gui.models.case import OpenCase
from cardioview.gui.models.jobs import Jobs
from cardioview.gui.models.preferences import Preferences
from cardioview.gui.models.saver import Saver


class Workspace(QObject):
    """The window's state. Views make requests of the window through the signals."""

    #: Open this file and, if one is named, turn to that analysis's tab.
    open_requested = Signal(Path, str)
    #: Turn to the tab of the named analysis.
    tab_requested = Signal(str)
    #: Ask where to save the report, and save it.
    report_requested = Signal()
    #: A passing remark for the status bar.
    remarked = Signal(str)
    calipers_toggled = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.folder = data_folder()
        self.preferences = Preferences(self.folder / "settings.ini")
        self.jobs = Jobs()
        self.saver = Saver(self.folder / "library.sqlite")
        self.case = OpenCase(self.jobs, self.saver, self.preferences)
        self.calipers_on = False

    def set_calipers(self, on: bool) -> None:
        self.calipers_on = on
        self.calipers_toggled.emit()
