from itertools import groupby

import numpy as np

from cardioview.dsp.runs import true_runs


def test_runs_are_those_that_grouping_finds():
    rng = np.random.default_rng(0)
    for size in range(40):
        flags = rng.random(size) < 0.6
        groups = [list(own) for flag, own in groupby(range(size), flags.__getitem__) if flag]
        assert true_runs(flags).tolist() == [[own[0], own[-1] + 1] for own in groups]
