import pytest

from cardioview.report.details import clock


@pytest.mark.parametrize(
    ("time_s", "text"),
    [
        (0, "0 s"),
        (7.54, "7.5 s"),
        (61, "1 min 1 s"),
        (119.7, "2 min"),
        (1805.6, "30 min 6 s"),
        (11_524, "3 h 12 min 4 s"),
        (86_400, "24 h"),
    ],
)
def test_every_number_of_a_time_has_its_unit(time_s, text):
    assert clock(time_s) == text
