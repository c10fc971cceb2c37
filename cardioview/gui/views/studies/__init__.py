"""The Studies window: validate any method on a cohort, and train a model of one's own."""

from cardioview.gui.views.studies.window import StudiesWindow

__all__ = ["StudiesWindow"]
