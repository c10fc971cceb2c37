"""The twenty features and the neighbours as rows of text, for the tab and the report."""

from cardioview.analyses.wpw.exhibit import Exhibit
from cardioview.analyses.wpw.features import MEASURES, NAMES, PAIRS, format_value
from cardioview.analyses.wpw.verdict import Verdict

FEATURE_HEADER = ("", *(", ".join(pair) for pair in PAIRS))
NEIGHBOUR_HEADER = ("Neighbour", "Side", "Distance")
MEANINGS = {
    "LAM": "laminarity",
    "TT": "trapping time",
    "DET": "determinism",
    "L": "mean diagonal",
}


def feature_rows(exhibit: Exhibit) -> list[list[str]]:
    """Laid out as in the paper. A cell's second line is the range over like cycles."""
    return [
        [f"{measure}\n{MEANINGS[measure]}", *(_cell(exhibit, name) for name in NAMES[row::4])]
        for row, measure in enumerate(MEASURES)
    ]


def feature_key(exhibit: Exhibit) -> str:
    count = len(exhibit.spread)
    kind = "pre-excited" if exhibit.spread_is_preexcited else "like"
    spread = f" Beneath each value is its range over {count} single {kind} cycles." * (count > 1)
    lengths = f"TT and L are in samples at {exhibit.selection.rate_hz:g} Hz."
    return f"{lengths}{spread} ● marks the features that the k-NN uses."


def neighbour_rows(judged: Verdict) -> list[list[str]]:
    """Nearest first. A case is named by its place in the cohort, never by its patient."""
    if not judged.placing:
        return []
    left = judged.model.trained.left
    return [
        [f"Case {row + 1}", "left" if left[row] else "right", f"{distance:.2f}"]
        for row, distance in zip(judged.placing.rows, judged.placing.distances, strict=True)
    ]


def _cell(exhibit: Exhibit, name: str) -> str:
    column = NAMES.index(name)
    mark = "● " if column in exhibit.verdict.model.trained.columns else ""
    text = f"{mark}{name} = {format_value(name, exhibit.features[column])}"
    if len(values := exhibit.spread[:, column]) < 2:
        return text
    return f"{text}\n{format_value(name, values.min())}–{format_value(name, values.max())}"
