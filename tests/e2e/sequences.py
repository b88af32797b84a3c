"""Real clips with distortions in integer arithmetic, so that they are the same on every machine.

Run as a program, with libvmaf's `vmaf` on the PATH and an FFmpeg with `xpsnr` in NEW_FFMPEG, it records their answers
in sequence_answers.json.
"""

import json
import os
import re
import tempfile
from pathlib import Path

import numpy as np
from encodes import CLIPS
from photos import blur, noise
from support import ROOT, ffmpeg, run, succeed

ANSWERS = Path(__file__).with_name("sequence_answers.json")
MODELS = {"vmaf": "vmaf_v0.6.1", "vmaf-neg": "vmaf_v0.6.1neg", "vmaf-v1": "vmaf_v1.0.16_3d0h"}


def smear(plane, step):
    """Means of squares of that side, blurred."""
    rows, columns = (np.arange(side) // step * step for side in plane.shape)
    shifts = range(step)
    means = sum(np.roll(plane, (-y, -x), (0, 1)) for y in shifts for x in shifts) // step**2
    return blur(means[rows][:, columns])


def sharpen(plane):
    soft = smear(plane, 7)
    return soft + 2 * (soft - blur(blur(soft)))


# Width, height, frames, depth, rate, the distortion, and the model behind `vmaf`. No score is at its ceiling.
CASES = {
    "blurred": (640, 360, 5, 8, 25, lambda plane: smear(plane, 5) // 3 * 3, "vmaf_v0.6.1"),
    "sharpened": (574, 326, 4, 8, 50, sharpen, "vmaf_4k_v0.6.1"),
    "noisy": (768, 432, 7, 10, 60, lambda plane: noise(smear(plane, 6)) // 12 * 12, "vmaf_v1.0.16_hfr_5d0h"),
    "banded": (2304, 1296, 2, 8, 25, lambda plane: smear(plane, 9), "vmaf_v1.0.16_3d0h_2160"),
}


def write_case(case, folder):
    """Returns the two raw files, and the options that describe them."""
    width, height, frames, depth, rate, distort, _ = CASES[case]
    ffmpeg("-i", CLIPS / "cockatoo.mp4", "-frames:v", frames, "-f", "rawvideo", "-pix_fmt", "yuv444p", folder / "bird")
    paths = folder / "a.yuv", folder / "b.yuv"
    with paths[0].open("wb") as reference, paths[1].open("wb") as distorted:
        for index, whole in enumerate(np.fromfile(folder / "bird", np.uint8).reshape(-1, 720, 1280).astype(int)):
            enlarged = blur(whole.repeat(2, 0).repeat(2, 1)) if width > 1280 else whole[100:, 300:]
            step = 1 if index % 3 == 0 else 2
            plane = enlarged[:height:step, :width:step] << depth - 8
            for file, samples in (reference, plane), (distorted, distort(plane)):
                file.write(samples.clip(0, 2**depth - 1).astype(np.uint8 if depth == 8 else "<u2").tobytes())
    return (
        *paths,
        f"--size={width}x{height}",
        f"--format={'yuv420p' if depth == 8 else 'yuv420p10le'}",
        f"--rate={rate}",
    )


def record(case, folder):
    width, height, _, depth, rate, _, model = CASES[case]
    reference, distorted, _, pixels, _ = write_case(case, folder)
    command = ["vmaf", "-r", reference, "-d", distorted, "-w", width, "-h", height, "-p", 420, "-b", depth]

    def libvmaf(*options):
        succeed(*command, *options, "--json", "-o", folder / "log.json")
        return json.loads((folder / "log.json").read_text())

    answers = {"summary": {}}
    for field, name in (MODELS | {"vmaf": model}).items():
        log = libvmaf("-m", f"path={ROOT}/build/models/{name}.json")
        answers[field] = [frame["metrics"]["vmaf"] for frame in log["frames"]]
        answers["summary"][f"{field}-harmonic-mean"] = log["pooled_metrics"]["vmaf"]["harmonic_mean"]
        answers.setdefault("features", log["frames"][1]["metrics"])
    answers["cambi"] = [frame["metrics"]["cambi"] for frame in libvmaf("-n", "--feature", "cambi")["frames"]]
    raw = ["-s", f"{width}x{height}", "-pix_fmt", pixels.split("=")[1], "-r", rate, "-i"]
    said = run(os.environ["NEW_FFMPEG"], *raw, reference, *raw, distorted, "-lavfi", "xpsnr=f=-", "-f", "null", "-")
    for plane in "yuv":
        answers[f"xpsnr-{plane}"] = [float(value) for value in re.findall(rf"XPSNR {plane}: (\S+)", said.stdout)]
        answers["summary"][f"xpsnr-{plane}-global"] = float(
            re.search(rf"XPSNR  y.*?(?<={plane}): (\S+)", said.stderr)[1]
        )
    return answers


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        rows = [f"{json.dumps(case)}: {json.dumps(record(case, Path(scratch)))}" for case in CASES]
    ANSWERS.write_text("{\n" + ",\n".join(rows) + "\n}\n")
