"""``python -m tests.benchmarks [NAME...]`` prints every figure beside its peer's."""

import os
import sys
import tempfile
from importlib import import_module
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the cardioview command does

NAMES = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*"))


def _figure(value, unit):
    return f"{value * 1000:.3g} ms" if unit == "s" and value < 1 else f"{value:.3g} {unit}".strip()


def _ratio(value):
    return f"1/{1 / value:.3g}" if 0 < value < 0.2 else f"{value:.2f}"


def _cells(row):
    show = _ratio if row.peer is not None else lambda bound: _figure(bound, row.unit)
    bounds = [("≤", row.at_most), ("≥", row.at_least)]
    target = ", ".join(f"{sign} {show(bound)}" for sign, bound in bounds if bound is not None)
    peer = "" if row.peer is None else f"{_figure(row.peer, row.unit)} ({row.peer_name})"
    ratio = "" if row.peer is None else _ratio(row.ratio)
    verdict = target and ("met" if row.met else "MISSED")
    return [row.what, _figure(row.ours, row.unit), peer, ratio, target, verdict]


def main(names):
    if unknown := set(names) - set(NAMES):
        sys.exit(f"No benchmark {', '.join(unknown)}. Choose from: {', '.join(NAMES)}.")
    print("| Benchmark | CardioView | Peer | Ratio | Target | |\n|---|---|---|---|---|---|")
    met = True
    for name in names or NAMES:
        for row in import_module(f"tests.benchmarks.bench_{name}").run():
            print("|", " | ".join(_cells(row)), "|", flush=True)
            met &= row.met
    return 0 if met else 1


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["CARDIOVIEW_HOME"] = home  # away from the user's own library and settings
        sys.exit(main(sys.argv[1:]))
