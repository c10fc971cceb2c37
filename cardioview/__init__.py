"""CardioView: read an ECG or a heart sound and analyse it.

The names in ``__all__`` are the public API. Every submodule is internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cardioview._version import __version__
from cardioview.errors import CardioViewError, CohortError, ModelError, ReadError, UsageError

if TYPE_CHECKING:
    from cardioview.analyses.registry import analyze
    from cardioview.io import read
    from cardioview.recording import Channel, Recording

__all__ = [
    "CardioViewError",
    "Channel",
    "CohortError",
    "ModelError",
    "ReadError",
    "Recording",
    "UsageError",
    "__version__",
    "analyze",
    "read",
]

# Imported on first use, so that `cardioview --help` does not wait for NumPy.
_HOMES = {
    "Channel": "cardioview.recording",
    "Recording": "cardioview.recording",
    "analyze": "cardioview.analyses.registry",
    "read": "cardioview.io",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
