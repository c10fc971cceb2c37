import csv
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from cardioview import Channel
from cardioview.analyses.examples import real_ecg, simulated
from cardioview.analyses.result import Finding, Level
from cardioview.gui.models.worklist import Entry
from cardioview.gui.widgets.comparison import Comparison
from tests.recordings import save_csv

LEFT, CTRL = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ControlModifier


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ward")
    save_csv(folder / "a-real.csv", real_ecg())
    save_csv(folder / "b-wpw.csv", pathway="left lateral")
    flat = tuple(Channel(name, np.zeros(5000)) for name in simulated().names())
    save_csv(folder / "c-flat.csv", replace(simulated(), channels=flat))
    (folder / "=d-broken.dcm").write_bytes(b"\0" * 128 + b"DICM")
    return folder


@pytest.fixture
def panel(qtbot, window, settle, choose, folder):
    choose(folder)
    qtbot.keyClick(window, "o", CTRL | Qt.KeyboardModifier.ShiftModifier)
    settle()
    window.workspace.worklist.arrange()
    return window.worklist


def names(panel):
    return [entry.name for entry in panel.rows.model().rows]


def click(qtbot, panel, name, modifier=Qt.KeyboardModifier.NoModifier):
    cell = panel.rows.visualRect(panel.rows.model().index(names(panel).index(name), 0))
    qtbot.mouseClick(panel.rows.viewport(), LEFT, modifier, cell.center())


def test_the_worst_come_first_and_the_list_sorts_filters_and_opens(qtbot, window, panel, settle):
    assert set(names(panel)[:2]) == {"c-flat.csv", "=d-broken.dcm"}
    assert names(panel)[2:] == ["b-wpw.csv", "a-real.csv"]
    header = panel.rows.horizontalHeader()
    qtbot.mouseClick(
        header.viewport(), LEFT, pos=header.rect().topLeft() + header.rect().center() / 4
    )
    assert names(panel) == sorted(names(panel))
    qtbot.keyClick(panel.level, Qt.Key.Key_End)
    qtbot.keyClicks(panel.search, "FLAT")
    assert (names(panel), panel.count.text()) == (["c-flat.csv"], "1 of 4 shown")
    click(qtbot, panel, "c-flat.csv")
    settle()
    assert window.workspace.case.recording.path.name == "c-flat.csv"


def test_the_table_and_every_report_are_exported(window, panel, settle, choose, tmp_path):
    table_action, reports_action, *_ = panel.menu.actions()
    choose(tmp_path / "worklist.csv")
    table_action.trigger()
    settle()
    with (tmp_path / "worklist.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["file"].rsplit("/", 1)[-1] for row in rows] == names(panel)
    assert "left" in rows[2]["wpw.text"].lower()

    (tmp_path / "a-real-report.pdf").write_text("an earlier report")
    choose(tmp_path)
    reports_action.trigger()
    settle()
    assert "3 of 4 reports" in QApplication.activeModalWidget().text()
    assert (tmp_path / "a-real-report.pdf").read_text() == "an earlier report"
    assert len(list(tmp_path.glob("*.pdf"))) == 4


def test_two_recordings_are_compared(qtbot, window, panel, settle):
    click(qtbot, panel, "a-real.csv")
    assert not panel.compare_button.isEnabled()
    click(qtbot, panel, "b-wpw.csv", CTRL)
    qtbot.mouseClick(panel.compare_button, LEFT)
    settle()
    assert window.findChild(Comparison).isVisible()


def test_the_selected_row_follows_a_recording_opened_another_way(qtbot, panel, show, folder):
    click(qtbot, panel, "a-real.csv")
    show(folder / "b-wpw.csv")
    assert [entry.name for entry in panel.selected()] == ["b-wpw.csv"]
    show(simulated())
    assert not panel.selected()


def test_a_file_that_is_closed_at_once_still_gets_its_finding(qtbot, window, settle, folder):
    case = window.workspace.case

    def close_it():
        for job in list(window.workspace.jobs.running):
            job.cancel()
        QApplication.processEvents()
        case.open(None)

    window.opener.opened.connect(close_it)
    window.opener.open_file(folder / "b-wpw.csv")
    settle()
    settle()
    (entry,) = window.workspace.worklist.rows
    assert "WPW" in entry.gravest.brief


def test_a_bundle_branch_block_does_not_hide_an_infarction(tmp_path):
    entry, found = Entry(tmp_path), ("screening", "infarction", "arrhythmia")
    entry.fill("", {name: Finding(name, Level.ABNORMAL, name) for name in found})
    assert entry.gravest.brief == "infarction"
