"""python_cost.py REFERENCE DISTORTED WIDTH HEIGHT METRIC [kept]: the CPU time of gst_vq.score in ms a pair, measured as
bench-kernels measures. It includes wrapping the planes. With "kept", all go through one Reference.
With no arguments: the ms that the import adds to NumPy's.
"""

import importlib
import sys
import time
from statistics import median

import numpy as np


def read_planes(path, width, height):
    # The kernels' benchmark has its frames on cache lines too.
    samples = np.fromfile(path, np.uint8)
    room = np.empty(samples.size + 64, np.uint8)
    aligned = room[-room.ctypes.data % 64 :][: samples.size]
    aligned[:] = samples
    area = width * height
    return [
        [frame[:area].reshape(height, width), *frame[area:].reshape(2, height // 2, width // 2)]
        for frame in aligned.reshape(-1, area * 3 // 2)
    ]


def pair_cost(gst_vq, reference, distorted, width, height, metric, kept=None):
    pairs = list(zip(*(read_planes(path, int(width), int(height)) for path in (reference, distorted)), strict=True))

    def pictures(pair):
        return [gst_vq.Picture(planes, "yuv420p", colorimetry="bt709") for planes in pair]

    first = gst_vq.Reference(pictures(pairs[0])[0], [metric], threads=1)

    def one_pass():
        start = time.thread_time()
        for pair in pairs:
            first.score(pictures(pair)[1]) if kept else gst_vq.score(*pictures(pair), metrics=[metric], threads=1)
        return (time.thread_time() - start) / len(pairs)

    one_pass()
    passes, began = [], time.thread_time()
    while time.thread_time() - began < 0.5:
        passes.append(one_pass())
    return median(passes)


if __name__ == "__main__":
    before = time.perf_counter()
    package = importlib.import_module("gst_vq")
    print(1000 * (pair_cost(package, *sys.argv[1:]) if sys.argv[1:] else time.perf_counter() - before))
