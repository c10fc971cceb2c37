import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QCheckBox, QLineEdit, QStyle, QStyleOptionButton

from cardioview.gui import theme
from cardioview.gui.widgets.basics import column, holder


@pytest.fixture
def dark(qapp):
    theme.apply_theme("light")
    theme.apply_theme("dark")
    yield
    theme.apply_theme("light")


def edge_contrast(widget, rect):
    """How much lighter than the window the left edge of `rect` is, from 0 to 255."""
    image, at = widget.window().grab().toImage(), widget.mapTo(widget.window(), rect.topLeft())
    edge = (image.pixelColor(at.x() + x, at.y() + rect.height() // 2) for x in range(2))
    return max(colour.lightness() for colour in edge) - QColor(theme.palette().window).lightness()


def test_boxes_and_fields_have_an_outline_in_the_dark(qtbot, dark):
    box, field = QCheckBox("Tick"), QLineEdit()
    qtbot.addWidget(page := holder(column(box, field, margin=8)))
    page.show()
    option = QStyleOptionButton()
    option.initFrom(box)
    square = box.style().subElementRect(QStyle.SubElement.SE_CheckBoxIndicator, option, box)
    for ticked in True, False:
        qtbot.mouseClick(box, Qt.MouseButton.LeftButton, pos=square.center())
        assert box.isChecked() == ticked
        assert edge_contrast(box, square) > 60
    assert edge_contrast(field, field.rect()) > 60

    theme.apply_theme("light")
    assert field.palette().text().color() == QColor(theme.palette().ink)
    assert box.palette().windowText().color() == QColor(theme.palette().ink)
