import sys

import pytest

from cardioview.processes import in_order, in_processes


@pytest.mark.parametrize("bundled", [False, True])
def test_answers_come_in_order(monkeypatch, bundled):
    if bundled:
        monkeypatch.setattr("cardioview.processes.sys", type(sys)("sys"))
        monkeypatch.setattr("cardioview.processes.sys.frozen", True, raising=False)
    assert list(in_processes(abs, range(0, -30, -1), 2)) == list(range(30))


def test_only_a_few_items_are_submitted_ahead():
    submitted = []
    first, _ = next(in_order(submitted.append, range(1000), workers=2))
    assert (first, len(submitted)) == (0, 8)
