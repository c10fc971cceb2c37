"""A heart sound beside a 12-lead ECG's full analysis, and the growth of its time with length."""

import cardioview
from cardioview.analyses.examples import simulated
from cardioview.dsp.sound.simulate import simulate_heart_sound
from tests.benchmarks.harness import Row, best_time


def analysis_s(recording, repeats):
    def work():
        results = cardioview.analyze(recording)
        assert any(result.status == "ok" for result in results.values())

    return best_time(work, repeats)


def run():
    short_s = analysis_s(simulate_heart_sound(12).recording(), 9)
    long_s = analysis_s(simulate_heart_sound(600).recording(), 2)
    return [
        Row("Heart sound, 12 s", short_s, analysis_s(simulated(), 9), "12-lead ECG", at_most=1),
        Row("Heart sound, 10 min", long_s, 50 * short_s, "50 times 12 s", at_most=1.2),
    ]
