"""Reading and writing recordings. `read` detects the format from a file's content."""

from cardioview.io.registry import read

__all__ = ["read"]
