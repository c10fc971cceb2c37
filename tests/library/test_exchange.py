import json
from dataclasses import replace
from pathlib import Path

import pytest

from cardioview.errors import LibraryError
from cardioview.library.exchange import read_cases, write_cases
from cardioview.library.store import Case, Library, Merged
from cardioview.recording import Patient

EDITS = {"case.note": "=שלום <b>", "wpw.segments": [[1.0, 1.6]], "from.a.later.version": [1]}
CASE = Case("a" * 64, Path("/ward/ecg.hea"), Patient("Test Patient", age_years=40), edits=EDITS)


def test_cases_come_back_as_they_went(tmp_path):
    cases = [CASE, replace(CASE, key="b" * 64, path=None, simulated=True)]
    write_cases(tmp_path / "cases.json", cases)
    assert read_cases(tmp_path / "cases.json") == cases


def test_importing_keeps_the_librarys_own_decisions(tmp_path):
    library = Library(tmp_path / "library.sqlite")
    library.save(CASE, "case.note", "ours")
    assert library.merge([CASE]) == Merged(added=0, extended=1, unchanged=0, kept=1)
    assert library.edits(CASE.key) == EDITS | {"case.note": "ours"}


def test_a_case_that_is_listed_twice_counts_once(tmp_path):
    library, cases = Library(tmp_path / "library.sqlite"), [CASE, CASE, Case("b" * 64, None)]
    assert library.merge(cases) == Merged(added=2, extended=0, unchanged=0, kept=0)
    assert library.merge(cases) == Merged(added=0, extended=0, unchanged=2, kept=0)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda stored: stored.update(version=2), "newer CardioView"),
        (lambda stored: stored.pop("format"), "not a file of cases"),
        (lambda stored: stored["cases"][1].update(key="17"), "case 2 is damaged"),
        (lambda stored: stored["cases"][0]["edits"].update({"wpw.segments": [1]}), "case 1"),
        (lambda stored: stored["cases"][0]["patient"].update(age_years="old"), "case 1"),
    ],
)
def test_a_file_that_is_not_whole_is_refused(tmp_path, spoil, cause):
    path = tmp_path / "cases.json"
    write_cases(path, [CASE, CASE])
    stored = json.loads(path.read_text())
    spoil(stored)
    path.write_text(json.dumps(stored))
    with pytest.raises(LibraryError, match=cause):
        read_cases(path)


def test_a_truncated_file_is_refused(tmp_path):
    path = tmp_path / "cases.json"
    write_cases(path, [CASE])
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(LibraryError, match="damaged"):
        read_cases(path)
