"""Where the user's own files live. ``CARDIOVIEW_HOME`` moves them all into one folder."""

import os
from pathlib import Path

import platformdirs


def data_folder() -> Path:
    """Holds the case library, the settings, the clinic's models and the log."""
    home = os.environ.get("CARDIOVIEW_HOME")
    folder = Path(home) if home else platformdirs.user_data_path("CardioView", appauthor=False)
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder
