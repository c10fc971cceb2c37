"""Wavelet shrinkage and wavelet-packet features, as Vaghefi and Jamshidi use them."""

import numpy as np
import pywt

_PACKET_LEVEL = 4
_MAD_OF_NORMAL = 0.6745
PACKET_FEATURES = tuple(
    f"node{node}_{name}" for node in range(2**_PACKET_LEVEL) for name in ("max", "sd", "singular")
)


def shrink(signal: np.ndarray) -> np.ndarray:
    """Two levels of sym7, each level's details soft-thresholded at their universal threshold."""
    smooth, *details = pywt.wavedec(signal, "sym7", level=2)
    for level in details:
        threshold = np.median(np.abs(level)) / _MAD_OF_NORMAL * np.sqrt(2 * np.log(level.size))
        level -= np.clip(level, -threshold, threshold)
    return pywt.waverec([smooth, *details], "sym7")[: signal.size]


def packet_features(signal: np.ndarray) -> np.ndarray:
    """`PACKET_FEATURES` of the db6 packet tree, its nodes in natural order.

    A node is one row of coefficients, so its only singular value is its length.
    """
    nodes = np.array(signal, np.float64)[None]
    for _ in range(_PACKET_LEVEL):
        nodes = np.stack(pywt.dwt(nodes, "db6"), axis=1).reshape(2 * len(nodes), -1)
    measures = nodes.max(axis=1), nodes.std(axis=1, ddof=1), np.linalg.norm(nodes, axis=1)
    return np.column_stack(measures).ravel()
