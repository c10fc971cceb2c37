"""Reading and writing recordings. `read` detects the format from a file's content."""

from cardioview.io.folders import find_recordings
from cardioview.io.plain import DetailsNeeded, Question
from cardioview.io.registry import read, suffixes

__all__ = ["DetailsNeeded", "Question", "find_recordings", "read", "suffixes"]
