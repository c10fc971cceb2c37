import pytest

from cardioview.learn.card import Card
from cardioview.learn.metrics import UNKNOWN, Estimate


@pytest.mark.parametrize(
    ("figure", "words"),
    [
        (Estimate(0.45, 0.26, 0.66), ["right only 45%"]),
        (Estimate(0.7, 0.48, 0.86), ["too few patients"]),
        (Estimate(0.85, 0.64, 0.95), []),
        (UNKNOWN, []),
    ],
)
def test_a_model_that_did_poorly_says_so(figure, words):
    card = Card("", "", "", "", {}, {"balanced_accuracy": figure})
    assert all(word in caution for word, caution in zip(words, card.cautions, strict=True))
