"""Reading and writing recordings. `read` detects the format from a file's content."""

from cardioview.io.folders import find_recordings
from cardioview.io.question import DetailsNeeded, Question
from cardioview.io.registry import read, suffixes
from cardioview.io.writers import export

__all__ = ["DetailsNeeded", "Question", "export", "find_recordings", "read", "suffixes"]
