"""Prints vszip's user CPU time for SSIMULACRA2, in ms per frame, with the conversion from YUV."""

import os
import sys
from pathlib import Path

import numpy as np
import vapoursynth as vs

FRAMES = 8
width, height = int(sys.argv[3]), int(sys.argv[4])
vs.core.num_threads = 1


def load(path):
    samples = np.frombuffer(Path(path).read_bytes(), np.uint8).reshape(-1, width * height * 3 // 2)
    blank = vs.core.std.BlankClip(width=width, height=height, format=vs.YUV420P8, length=FRAMES + 1)

    def fill(n, f):
        frame = f.copy()
        for index, plane in enumerate(np.split(samples[n % FRAMES], [width * height, width * height * 5 // 4])):
            target = np.asarray(frame[index])
            target[:] = plane.reshape(target.shape)
        return frame

    return blank.std.ModifyFrame(blank, fill).std.SetFrameProps(_Matrix=1, _Transfer=1, _Primaries=1)


def user_time(clip):
    clip.get_frame(FRAMES)
    began = os.times().user
    for n in range(FRAMES):
        clip.get_frame(n)
    return 1e3 * (os.times().user - began) / FRAMES


scoring = user_time(vs.core.vszip.SSIMULACRA2(load(sys.argv[1]), load(sys.argv[2])))
print(scoring - 2 * user_time(load(sys.argv[1])))
