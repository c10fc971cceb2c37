"""Finding out which system library Qt lacks, before Qt aborts for want of it."""

import ctypes
import os
import re
import sys
from importlib import import_module

from cardioview.errors import CardioViewError

#: The Debian and Ubuntu package of each library that the PySide6 wheels leave to the system.
PACKAGES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}


def missing_packages() -> list[str]:
    """The packages whose libraries this Linux machine cannot load."""
    missing = []
    for library, package in PACKAGES.items() if sys.platform == "linux" else ():
        try:
            ctypes.CDLL(library)
        except OSError:
            missing.append(package)
    return missing


def require_qt(window: bool) -> None:
    """Raise an error that names the remedy if Qt cannot paint, or cannot open a `window`."""
    try:
        import_module("PySide6.QtGui")
        if window and sys.platform == "linux":
            _require_display()
    except (ImportError, OSError) as error:
        library = re.match(r"(lib[\w.+-]+): cannot open shared object", str(error))
        if not library:
            raise
        packages = {*missing_packages(), PACKAGES.get(library[1], "")} - {""}
        remedy = (
            f"On Debian or Ubuntu, run: sudo apt-get install {' '.join(sorted(packages))}"
            if packages
            else "Install the package that provides it."
        )
        raise CardioViewError(f"Qt needs the system library {library[1]}. {remedy}") from error


def _require_display() -> None:
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    if platform not in ("", "xcb") or (not platform and os.environ.get("WAYLAND_DISPLAY")):
        return
    if not os.environ.get("DISPLAY"):
        raise CardioViewError(
            "There is no display to open a window on. The commands that `cardioview --help` lists "
            "need none."
        )
    from PySide6.QtCore import QLibraryInfo

    plugins = QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath)
    ctypes.CDLL(f"{plugins}/platforms/libqxcb.so")
