"""Real clips and a still with distortions in integer arithmetic, for ColorVideoVDP.

Run as a program, by a Python that has cvvdp 0.5.7, it records that program's answers in cvvdp_answers.json.
"""

import json
import tempfile
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np
from encodes import CLIPS
from photos import blur, noise
from support import ffmpeg

ANSWERS = Path(__file__).with_name("cvvdp_answers.json")
# A bright projector with a gamma curve, in a dark room.
OWN = {
    "name": "Projector",
    "colorspace": "Adobe RGB (1998)",
    "resolution": [1920, 1080],
    "viewing_distance_inches": 90,
    "diagonal_size_meters": 2.5,
    "max_luminance": 120,
    "min_luminance": 0.02,
    "E_ambient": 2,
    "k_refl": 0.03,
    "exposure": 1.3,
}


class Case(NamedTuple):
    width: int
    height: int
    frames: int
    rate: str
    colorimetry: str
    display: str  # empty for the default
    darkness: int = 1

    @property
    def depth(self):
        return 8 if self.colorimetry == "bt709" else 10


CASES = {
    "sdr": Case(320, 180, 12, "25", "bt709", ""),
    "sdr-60": Case(193, 110, 20, "60000/1001", "bt709", "standard_phone"),
    "headset": Case(160, 145, 5, "90", "bt709", "standard_hmd"),
    "own": Case(200, 112, 6, "12", "bt709", "own.json"),
    "pq": Case(256, 143, 16, "50", "bt2100-pq", ""),
    "pq-dark": Case(192, 108, 8, "24", "bt2100-pq", "lg_oled_2026_hdr_pq", 8),
    "hlg": Case(256, 144, 10, "30000/1001", "bt2100-hlg", ""),
    "hlg-dark": Case(192, 108, 8, "25", "bt2100-hlg", "iphone_14_pro_hdr", 4),
    "still": Case(641, 480, 1, "25", "bt709", "standard_fhd"),
}


def planes_of(case, folder):
    """Both sides as frames of 4:4:4 planes. The distorted one is blurred, noisy, and flickers on its left."""
    ffmpeg(
        "-i", CLIPS / "cockatoo.mp4", "-frames:v", case.frames, "-f", "rawvideo", "-pix_fmt", "yuv444p", folder / "bird"
    )
    whole = np.fromfile(folder / "bird", np.uint8).reshape(-1, 3, 720, 1280).astype(int)
    step = 720 // case.height
    unit = 1 << case.depth - 8
    zero = np.array([16, 128, 128]).reshape(3, 1, 1) * unit
    reference = zero + (whole[..., ::step, ::step][..., : case.height, : case.width] * unit - zero) // case.darkness
    distorted = np.array([[noise(blur(plane)) for plane in frame] for frame in reference])
    distorted = reference + (distorted - reference) // (2 if case.darkness == 1 else 3)
    distorted[1::3, 0, :, : case.width // 4] += 3 * unit // case.darkness + 1
    return [side.clip(0, 256 * unit - 1).astype(np.uint8 if unit == 1 else "<u2") for side in (reference, distorted)]


def write_case(name, folder):
    """Returns the two raw files, and the options that describe them. They are to be run in that folder."""
    case, paths = CASES[name], (folder / "a.yuv", folder / "b.yuv")
    for path, planes in zip(paths, planes_of(case, folder), strict=True):
        planes.tofile(path)
    (folder / "own.json").write_text(json.dumps({"own": OWN}))
    return [
        *paths,
        f"--size={case.width}x{case.height}",
        f"--format={'yuv444p' if case.depth == 8 else 'yuv444p10le'}",
        f"--rate={case.rate}",
        *(f"--{side}-colorimetry={case.colorimetry}" for side in ("reference", "distorted")),
        *([f"--display={case.display}"] if case.display else []),
    ]


def record(case, folder):
    import pycvvdp
    import torch

    def signal(planes):
        y, u, v = (planes[:, p].astype(float) / (1 << case.depth - 8) for p in range(3))
        red, blue = (0.2126, 0.0722) if case.depth == 8 else (0.2627, 0.0593)
        y = (y - 16) / 219
        r, b = y + 2 * (1 - red) * (v - 128) / 224, y + 2 * (1 - blue) * (u - 128) / 224
        return np.stack([r, (y - red * r - blue * b) / (1 - red - blue), b], 1).clip(0, 1).astype(np.float32)

    (folder / "display_models.json").write_text(json.dumps({"own.json": OWN}))
    usual = {"bt709": "standard_4k", "bt2100-pq": "standard_hdr_pq", "bt2100-hlg": "standard_hdr_hlg"}
    paths = [str(folder)] if case.display == "own.json" else []
    metric = pycvvdp.cvvdp(case.display or usual[case.colorimetry], config_paths=paths, quiet=True)
    reference, distorted = map(signal, planes_of(case, folder))
    whole, details = metric.predict(distorted, reference, "FCHW", float(Fraction(case.rate)))
    errors = torch.tensor(details["Q_per_ch"])
    frames = [metric.do_pooling_and_jods(errors[:, :, [i] * min(case.frames, 2)]) for i in range(case.frames)]
    return {"global": round(float(whole), 6), "frames": [round(float(score), 6) for score in frames]}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        rows = [f"{json.dumps(name)}: {json.dumps(record(case, Path(scratch)))}" for name, case in CASES.items()]
    ANSWERS.write_text("{\n" + ",\n".join(rows) + "\n}\n")
