"""The Rhythm tab: a small Holter workstation."""

from cardioview.gui.views.arrhythmia.view import View

__all__ = ["View"]
