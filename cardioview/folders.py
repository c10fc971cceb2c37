"""Where the user's own files live. ``CARDIOVIEW_HOME`` moves them all into one folder."""

import os
from pathlib import Path

import platformdirs


def _private(default: Path, inside_home: str = "") -> Path:
    home = os.environ.get("CARDIOVIEW_HOME")
    folder = Path(home, inside_home) if home else default
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def data_folder() -> Path:
    """Holds the case library, the settings, the clinic's models and the log."""
    return _private(platformdirs.user_data_path("CardioView", appauthor=False))


def cache_folder() -> Path:
    """Holds only what can be computed again."""
    return _private(platformdirs.user_cache_path("CardioView", appauthor=False), "cache")
