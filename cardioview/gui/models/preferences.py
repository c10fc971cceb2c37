"""What the window remembers between runs, in an INI file in the user's data folder."""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QLocale, QObject, QSettings, Signal

from cardioview.report.paper import settings as paper
from cardioview.report.paper.settings import PaperSettings

VERSION = 1
_RECENT_FILES = 10
_PAPER_CHOICES: dict[str, tuple[Any, ...]] = {
    "speed_mm_s": paper.SPEEDS_MM_S,
    "gain_mm_mv": paper.GAINS_MM_MV,
    "layout": paper.LAYOUTS,
    "highpass_hz": paper.HIGHPASS_HZ,
    "lowpass_hz": paper.LOWPASS_HZ,
    "notch": paper.NOTCHES,
}


class Preferences(QObject):
    """Each value is stored as JSON. One that cannot be read gives way to its default."""

    paper_changed = Signal()
    models_changed = Signal()

    def __init__(self, path: Path, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._store = QSettings(str(path), QSettings.Format.IniFormat)
        if self.get("version", 0) < VERSION:
            self.set("version", VERSION)
        stored = self.get("paper", {})
        self.paper = PaperSettings(
            **{key: stored[key] for key, ok in _PAPER_CHOICES.items() if stored.get(key) in ok}
        )

    def get(self, key: str, default: Any) -> Any:
        """The stored value, if it has the type of `default`."""
        try:
            value = json.loads(str(self._store.value(key)))
        except ValueError:
            return default
        return value if isinstance(value, type(default)) else default

    def set(self, key: str, value: Any) -> None:
        self._store.setValue(key, json.dumps(value))
        self._store.sync()

    def set_paper(self, **changes: Any) -> None:
        self.paper = replace(self.paper, **changes)
        self.set("paper", asdict(self.paper))
        self.paper_changed.emit()

    @property
    def models(self) -> dict[str, str]:
        """The active model of each analysis that does not use its shipped default."""
        return self.get("models", {})

    def set_model(self, analysis: str, which: str) -> None:
        """Make ``default``, ``published`` or a model file the active model, and reanalyse."""
        models = self.models | {analysis: which}
        self.set("models", {name: which for name, which in models.items() if which != "default"})
        self.models_changed.emit()

    @property
    def anonymize(self) -> bool:
        return self.get("anonymize", False)

    @property
    def paper_size(self) -> str:
        letter = QLocale().territory() in (QLocale.Country.UnitedStates, QLocale.Country.Canada)
        in_c_locale = QLocale().language() == QLocale.Language.C
        return self.get("paper_size", "Letter" if letter and not in_c_locale else "A4")

    @property
    def recent_files(self) -> list[str]:
        return self.get("recent", [])

    def add_recent(self, path: Path) -> None:
        others = [other for other in self.recent_files if other != str(path)]
        self.set("recent", [str(path), *others][:_RECENT_FILES])
