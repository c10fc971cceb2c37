"""Drawings that both the window and the PDF show, as `cardioview.report.style.Paint`."""
