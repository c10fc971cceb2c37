"""A pyqtgraph plot in the house style."""

import pyqtgraph as pg

from cardioview.gui import theme
from cardioview.gui.widgets.figure import offer_png
from cardioview.report.style import font

pg.setConfigOptions(antialias=True, imageAxisOrder="row-major")


class Plot(pg.PlotWidget):
    """Themed and labelled, with "Save as PNG" for its menu. The mouse starts out disabled."""

    def __init__(self, name: str, x_label: str = "", y_label: str = "") -> None:
        colours = theme.palette()
        super().__init__(background=colours.panel, enableMenu=False)
        self.setAccessibleName(name)
        self.setMouseEnabled(x=False, y=False)
        self.hideButtons()
        for side, text in ("bottom", x_label), ("left", y_label):
            axis = self.getAxis(side)
            axis.setPen(colours.border)
            axis.setTextPen(colours.muted)
            axis.setTickFont(font(10))
            axis.enableAutoSIPrefix(False)
            if text:
                axis.setLabel(text, color=colours.muted, **{"font-size": "11px"})
        offer_png(self)
