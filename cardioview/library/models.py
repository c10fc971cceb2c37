"""The clinic's own models, kept beside the case library."""

from datetime import datetime
from pathlib import Path
from typing import Any

from cardioview.errors import WriteError
from cardioview.files import unused_path
from cardioview.learn.model_file import SUFFIX, Model, save_model


def keep_model(model: Model[Any], data_folder: Path, stem: str = "") -> Path:
    """Save under a name that no other model has, so that an old report's model stays as it was."""
    folder = data_folder / "models"
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        raise WriteError(f"Cannot make the folder {folder}: {error.strerror}.") from error
    stem = stem or f"{model.analysis}-{datetime.now():%Y-%m-%d}"
    path = unused_path(folder / f"{stem}{SUFFIX}")
    save_model(model, path)
    return path
