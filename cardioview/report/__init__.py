"""PDF reports and tables of results. Painting uses QtGui alone, so it needs no display."""
