import re
from pathlib import Path

import cardioview
from cardioview.gui.widgets.basics import holder, row
from cardioview.gui.widgets.figure import Figure


def test_a_failing_figure_is_reported_once_and_its_neighbour_still_paints(qtbot):
    broken, sound, painted = Figure("broken"), Figure("sound"), []
    broken.set_paint(lambda *_: 1 / 0)
    sound.set_paint(lambda *_: painted.append(True))
    qtbot.addWidget(both := holder(row(broken, sound)))
    with qtbot.captureExceptions() as reported:
        for _ in range(5):
            both.grab()
        qtbot.waitUntil(lambda: bool(reported))
    assert ([kind for kind, *_ in reported], len(painted)) == ([ZeroDivisionError], 5)


def test_every_paint_event_is_contained():
    sources = Path(cardioview.__file__).parent.rglob("*.py")
    bare = re.compile(r"(?<!@contained)\n    def paintEvent")
    assert [path.name for path in sources if bare.search(path.read_text("utf-8"))] == []
