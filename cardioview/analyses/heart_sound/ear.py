"""The learned parts that come before any diagnosis: the segmenter, and two grounds to refuse."""

from dataclasses import dataclass

from cardioview.analyses.heart_sound.passage import Runs
from cardioview.analyses.heart_sound.stretch import Stretch, listen
from cardioview.learn.predictors import Network, Trees


@dataclass(frozen=True, eq=False)
class Gate:
    """Refuses a stretch whose `Stretch.clarity` scores above the threshold."""

    trees: Trees
    threshold: float

    def excess(self, stretch: Stretch) -> float:
        """Positive for a stretch that is refused."""
        return float(self.trees.scores(stretch.clarity[None])[0, 0]) - self.threshold


@dataclass(frozen=True, eq=False)
class Ear:
    segmenter: Network
    #: Tells noise, speech, music and knocks from a heart.
    other_sound: Gate
    #: Tells a heart too faint or disturbed to judge from a clear one.
    poor_quality: Gate

    def listen(self, runs: Runs) -> list[Stretch]:
        return listen(runs, self.segmenter.probabilities)

    def hears_heart(self, stretch: Stretch) -> bool:
        return stretch.has_cycles and self.other_sound.excess(stretch) <= 0
