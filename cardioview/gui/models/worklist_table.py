"""The worklist as a table to export."""

import math
from collections.abc import Iterable
from typing import Any

from cardioview.analyses.registry import ANALYSES
from cardioview.gui.models.digest import MEASURES, Digest
from cardioview.gui.models.worklist import SHOWN, Entry

_PROBABILITY_DIGITS = 3


def worklist_table(entries: Iterable[Entry], anonymize: bool) -> tuple[list[str], list[list[Any]]]:
    """The header and a row for each entry, with each finding in full."""
    header = ["file", "patient", "finding", *MEASURES, "corrections"]
    for name in ANALYSES:
        parts = ("", ".probability", ".text") if name in SHOWN else ()
        header += [f"{name}{part}" for part in (*parts, ".cautions")]
    rows = (_cells(entry, number, anonymize) for number, entry in enumerate(entries, 1))
    return header, [[cells.get(title) for title in header] for cells in rows]


def _cells(entry: Entry, number: int, anonymize: bool) -> dict[str, Any]:
    digest = entry.digest
    cells: dict[str, Any] = {"finding": digest.gravest.brief if digest.gravest else None}
    cells |= {key: round(value) for key, value in digest.measured.items() if math.isfinite(value)}
    if anonymize:
        cells["file"], digest = f"recording {number}", digest.anonymous or Digest()
    else:
        cells |= {"file": entry.path, "patient": digest.patient}
    if unread := digest.findings.get("file"):
        cells["finding"] = unread.headline
        return cells
    cells["corrections"] = digest.corrections
    for name, finding in digest.findings.items():
        if finding.probability is not None:
            cells[f"{name}.probability"] = round(finding.probability, _PROBABILITY_DIGITS)
        cells[name], cells[f"{name}.text"] = finding.brief, finding.headline
        cells[f"{name}.cautions"] = " ".join(finding.cautions)
    return cells
