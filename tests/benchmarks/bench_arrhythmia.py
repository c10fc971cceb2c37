"""EEMD beside EMD-signal, labelling beside NeuroKit2, and a day's recording."""

import json
import resource
import subprocess
import sys
import time

import numpy as np

import cardioview
from cardioview.dsp import filters
from cardioview.dsp.beats import detect_beats
from cardioview.dsp.denoise import denoise
from cardioview.dsp.emd import ENGINES
from cardioview.recording import Channel, Recording
from tests.benchmarks.bench_window import settle
from tests.benchmarks.harness import Row, best_time
from tests.data import DATA

INPUT_SNR_DB = 5.0


def denoising():
    """Three noises, each added to two clean segments. Both engines find the first three IMFs."""
    gains_db, seconds = {engine: [] for engine in ENGINES}, dict.fromkeys(ENGINES, 0.0)
    denoise(np.sin(np.arange(1000.0)), np.array([500]))
    for record in "100", "103":
        clean_mv = cardioview.read(DATA / "mitdb" / f"{record}.hea").stack(["II"])[0, 7200:8200]
        beats = detect_beats(clean_mv, 360)
        for path in sorted((DATA / "noise").glob("*.hea")):
            noise = cardioview.read(path).channels[0].samples[int(record) * 360 :][:1000]
            noise_mv = (noise - noise.mean()) / noise.std() * clean_mv.std()
            noise_mv *= 10 ** (-INPUT_SNR_DB / 20)
            for engine in ENGINES:
                start = time.perf_counter()
                cleaned_mv = denoise(clean_mv + noise_mv, beats, engine=engine).signal_mv
                seconds[engine] += time.perf_counter() - start
                left_mv = cleaned_mv - clean_mv
                gains_db[engine].append(20 * np.log10(noise_mv.std() / left_mv.std()))
    ours_s, peer_s = (seconds[engine] / len(gains_db[engine]) for engine in ENGINES)
    apart_db = np.abs(np.subtract(*gains_db.values())).max()
    return [
        Row("EEMD-DWT of 1000 samples, 100 trials", ours_s, peer_s, "EMD-signal", at_most=1 / 50),
        Row("Largest difference in SNR gain from EMD-signal", apart_db, unit="dB", at_most=0.5),
    ]


def half_hour():
    import neurokit2

    recording = cardioview.read(DATA / "mitdb" / "119.hea")
    lead_mv = recording.stack(["II"])[0]
    peer_s = best_time(lambda: neurokit2.ecg_peaks(neurokit2.ecg_clean(lead_mv, 360), 360), 3)
    ours_s = best_time(lambda: cardioview.analyze(recording, only="arrhythmia"), 3)
    peer = "NeuroKit2 ecg_clean and ecg_peaks, one lead"
    return [Row("Label half an hour, two leads", ours_s, peer_s, peer, at_most=10)]


def holter(hours):
    """Three leads at 250 Hz, made by repeating a MIT-BIH record."""
    source = cardioview.read(DATA / "mitdb" / "119.hea")
    two = filters.resample(source.stack(source.names("ecg")), 360, 250).astype(np.float32)
    leads = {"II": two[0], "V1": two[1], "V5": 0.7 * two[0] - 0.4 * two[1]}
    size = round(hours * 3600 * 250)
    return Recording([Channel(name, np.resize(row, size)) for name, row in leads.items()], 250)


def measure_a_day():
    """Printed from a process of its own, whose peak memory is then the analysis's."""
    seconds = []
    for hours in 0.1, 3, 24:
        recording, start = holter(hours), time.process_time()
        assert cardioview.analyze(recording, only="arrhythmia")["arrhythmia"].status == "ok"
        seconds.append((time.process_time() - start) / hours)
    print(json.dumps([*seconds[1:], resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20]))


def a_day():
    code = "from tests.benchmarks.bench_arrhythmia import measure_a_day; measure_a_day()"
    short_s, long_s, peak_gb = json.loads(subprocess.check_output([sys.executable, "-c", code]))
    return [
        Row("Label 24 hours of three leads: peak memory", peak_gb, unit="GB", at_most=1.5),
        Row("Label 24 hours: time for each hour", long_s, short_s, "3 hours", at_most=1.3),
    ]


def rhythm_window(recording):
    from cardioview.gui.models.workspace import Workspace
    from cardioview.gui.window import MainWindow

    window = MainWindow(Workspace())
    window.resize(1920, 1080)
    window.show()
    window.workspace.case.open(recording)
    window.tabs.turn_to("arrhythmia")
    settle(window)
    return window


def frame_s(window, share):
    """The time to paint the Rhythm tab's paper and charts, panning a tenth of a second a frame."""
    view = window.tabs.turn_to("arrhythmia")
    start_s = share * (window.workspace.case.recording.duration_s - 10)

    def pan():
        for frame in range(100):
            view.paper.centre_on(start_s + frame / 10)
            view.paper.canvas.repaint()
            view.charts.trend.repaint()

    return best_time(pan, 1, warm_up=False) / 100


def panning():
    from PySide6.QtWidgets import QApplication

    app = QApplication.instance() or QApplication([])
    windows = [rhythm_window(holter(hours)) for hours in (10 / 3600, 24)]
    # In turns, so that a busy moment weighs alike on both; somewhere new each time, so that
    # filtering is paid for.
    turns_s = [[frame_s(window, share) for window in windows] for share in np.linspace(0.1, 0.9, 9)]
    short_s, long_s = np.median(turns_s, axis=0)
    for window in windows:
        window.workspace.jobs.shut_down()
        window.close()
    app.processEvents()
    return [Row("Pan 24 hours on the Rhythm tab, a frame", long_s, short_s, "10 s", at_most=2)]


def run():
    return [*denoising(), *half_hour(), *a_day(), *panning()]
