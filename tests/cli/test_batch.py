import csv
import os
from dataclasses import dataclass
from pathlib import Path

import pytest

from cardioview.cli import main
from cardioview.cli.batch import Task, run_batch
from tests.recordings import save_csv

RATES_BPM = range(50, 130, 10)
ONLY = ["--only", "measurements"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archive")
    for rate_bpm in RATES_BPM:
        save_csv(folder / f"{rate_bpm:03}.csv", rate_hz=250, heart_rate_bpm=rate_bpm)
    (folder / "065.dcm").write_bytes(b"\0" * 128 + b"DICM")
    return folder


@pytest.fixture(scope="module")
def expected(folder, tmp_path_factory):
    """The table from one process, uninterrupted."""
    out = tmp_path_factory.mktemp("expected") / "out.csv"
    assert analyse(folder, out, "--jobs", "1") == 1
    return out


def analyse(folder, out, *options):
    return main(["analyze", str(folder), *ONLY, "--csv", str(out), *options])


def test_each_file_has_its_row_and_a_bad_one_its_error(expected):
    with expected.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [Path(row["file"]).name for row in rows if row["error"]] == ["065.dcm"]
    rates = [float(row["measurements.heart_rate_bpm"]) for row in rows if not row["error"]]
    assert rates == pytest.approx(list(RATES_BPM), rel=0.05)
    assert list(expected.parent.iterdir()) == [expected]


def test_two_processes_give_the_same_table(folder, expected, tmp_path):
    assert analyse(folder, tmp_path / "out.csv", "--jobs", "2") == 1
    assert (tmp_path / "out.csv").read_bytes() == expected.read_bytes()


@pytest.fixture
def interrupted(folder, tmp_path, monkeypatch):
    """A table whose run was stopped in the middle of its fifth row, and the files run since."""
    out, run, since = tmp_path / "out.csv", Task.__call__, []

    def stop_at_the_sixth(task, file):
        if file.endswith("090.csv"):
            raise KeyboardInterrupt
        return run(task, file)

    monkeypatch.setattr(Task, "__call__", stop_at_the_sixth)
    assert analyse(folder, out) == 130
    out.write_bytes(out.read_bytes()[:-3])
    monkeypatch.setattr(Task, "__call__", lambda task, file: since.append(file) or run(task, file))
    return out, since


def test_an_interrupted_run_resumes_where_it_stopped(folder, expected, interrupted):
    out, since = interrupted
    assert analyse(folder, out) == 1
    assert [Path(file).stem for file in since] == ["080", "090", "100", "110", "120"]
    assert out.read_bytes() == expected.read_bytes()


def test_a_run_with_other_options_starts_afresh(folder, interrupted):
    out, since = interrupted
    analyse(folder, out, "--override-quality")
    assert len(since) == len(RATES_BPM) + 1


def test_replacing_a_finished_table_is_said_with_its_rows(folder, expected, tmp_path, capsys):
    out = tmp_path / "out.csv"
    out.write_bytes(expected.read_bytes())
    for had in "9 rows; this run does not include the files of 8 rows", "1 row":
        assert analyse(folder / "060.csv", out) == 0
        assert capsys.readouterr() == ("", f"cardioview: Replaced {out}, which had {had}.\n")
    assert analyse(folder / "060.csv", tmp_path / "new.csv") == 0
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ([], "Resuming {}, which has 4 rows."),
        (["--override-quality"], "Replaced {}, which had 5 rows from an unfinished"),
    ],
)
def test_what_becomes_of_an_interrupted_table_is_said(folder, interrupted, capsys, options, said):
    out, _ = interrupted
    analyse(folder / "120.csv", out, *options)
    assert said.format(out) in capsys.readouterr().err


@dataclass(frozen=True)
class Fatal(Task):
    """Ends its process on one file: every time, or only while the file `once` is absent."""

    once: Path | None = None

    def __call__(self, file):
        if file.endswith("080.csv") and not (self.once and self.once.exists()):
            if self.once:
                self.once.touch()
            os._exit(1)
        return super().__call__(file)


def test_a_file_that_kills_its_process_fails_alone(folder):
    files = [str(folder / name) for name in ("070.csv", "080.csv", "090.csv")]
    summaries = list(run_batch(Fatal((), {}, {}, {}), files, jobs=2))
    assert [summary["file"] for summary in summaries] == files
    assert ["died" in summary.get("error", "") for summary in summaries] == [False, True, False]


def test_a_cluster_gives_the_same_results_even_when_a_worker_is_lost(folder, expected, tmp_path):
    from distributed import LocalCluster

    files = sorted(map(str, folder.iterdir()))
    job = ("measurements",), {}, {}, {}
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        address = cluster.scheduler_address
        summaries = list(run_batch(Fatal(*job, once=tmp_path / "lost"), files, scheduler=address))
        assert analyse(folder, tmp_path / "out.csv", "--scheduler", address) == 1
    assert (tmp_path / "lost").exists()
    assert summaries == list(map(Task(*job), files))
    assert (tmp_path / "out.csv").read_bytes() == expected.read_bytes()
