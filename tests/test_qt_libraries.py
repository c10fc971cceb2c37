import sys

import pytest

from cardioview import qt_libraries
from cardioview.errors import CardioViewError

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Qt is self-contained elsewhere")


def test_a_missing_library_is_named_with_its_package(monkeypatch):
    def fail(name):
        raise ImportError("libEGL.so.1: cannot open shared object file: No such file or directory")

    monkeypatch.setattr(qt_libraries, "import_module", fail)
    with pytest.raises(CardioViewError, match=r"libEGL\.so\.1.*apt-get install .*libegl1"):
        qt_libraries.require_qt(window=False)


def test_a_library_that_cannot_be_loaded_is_missing(monkeypatch):
    monkeypatch.setattr(qt_libraries, "PACKAGES", {"libc.so.6": "libc6", "libnone.so.9": "none9"})
    assert qt_libraries.missing_packages() == ["none9"]


def test_without_a_display_only_the_window_is_refused(monkeypatch):
    for name in "DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM":
        monkeypatch.delenv(name, raising=False)
    qt_libraries.require_qt(window=False)
    with pytest.raises(CardioViewError, match="no display"):
        qt_libraries.require_qt(window=True)
