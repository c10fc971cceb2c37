"""One module an analysis, each with ``write(page, workup, result)``."""
