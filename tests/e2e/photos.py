"""Real photographs with distortions in integer arithmetic, so that they are the same on every machine.

Run as a program, with libvmaf's `vmaf`, libjxl's `ssimulacra2` and `butteraugli_main` and FFmpeg on the PATH,
it records the reference programs' answers in answers.json.
"""

import json
import re
import tempfile
from pathlib import Path

import numpy as np
import skimage.io
import skimage.metrics
from encodes import PHOTOS
from support import FLOWER, run, succeed

ANSWERS = Path(__file__).with_name("answers.json")


def load(name, side):
    if name.startswith("flower"):
        return skimage.io.imread(FLOWER)[300 : 300 + side, 600 : 600 + side]
    photo = skimage.io.imread(PHOTOS / f"{name}.png")[:side, :side]
    return np.dstack([photo] * 3) if photo.ndim == 2 else photo


def noise(image):
    state = np.arange(image.size, dtype=np.uint32).reshape(image.shape)
    for _ in range(2):
        state = (state ^ state >> 13) * np.uint32(2654435761)
    return image + (state >> 28).astype(int) - 8


def blur(image):
    for axis in (0, 1):
        image = (np.roll(image, 1, axis) + 2 * image + np.roll(image, -1, axis) + 2) // 4
    return image


def blocks(image):
    height, width, _ = image.shape
    means = (image.reshape(height // 8, 8, width // 8, 8, 3).sum((1, 3)) // 64).repeat(8, 0).repeat(8, 1)
    return means + (image - means + 8) // 16 * 16


def banding(image):
    return image // 10 * 10 + 4


CASES = {
    f"{name}-{side}-{distort.__name__}": (name, side, distort)
    for name, side, distort in [
        ("flower", 256, blocks),
        ("flower", 512, noise),
        ("flower", 1024, blur),
        ("astronaut", 512, blocks),
        ("ihc", 512, banding),
        ("camera", 512, noise),
        ("gravel", 512, blur),
    ]
}


def to_yuv(image):
    weights = np.array([[47, 157, 16], [-26, -86, 112], [112, -102, -10]])
    planes = np.moveaxis((image.astype(int) @ weights.T + 128 >> 8) + [16, 128, 128], 2, 0).astype(np.uint8)
    return [planes[0], planes[1, ::2, ::2], planes[2, ::2, ::2]]


def write_case(case, folder):
    """Returns the side, and the pair as PNG and as I420."""
    name, side, distort = CASES[case]
    photo = load(name, side)
    pair = [photo, distort(photo.astype(int)).clip(0, 255).astype(np.uint8)]
    for stem, image in zip("ab", pair, strict=True):
        skimage.io.imsave(folder / f"{stem}.png", image, check_contrast=False)
        (folder / f"{stem}.yuv").write_bytes(b"".join(plane.tobytes() for plane in to_yuv(image)))
    return side, [folder / "a.png", folder / "b.png"], [folder / "a.yuv", folder / "b.yuv"]


def record(case, folder):
    side, images, raws = write_case(case, folder)
    features = [f"--feature={name}" for name in ("psnr", "psnr_hvs", "float_ms_ssim")]
    succeed(
        "vmaf",
        "-n",
        "-r",
        raws[0],
        "-d",
        raws[1],
        "-w",
        side,
        "-h",
        side,
        "-p",
        420,
        "-b",
        8,
        *features,
        "--json",
        "-o",
        folder / "vmaf.json",
    )
    vmaf = json.loads((folder / "vmaf.json").read_text())["frames"][0]["metrics"]
    inputs = [part for raw in raws for part in ("-s", f"{side}x{side}", "-i", raw)]
    fast = re.search(
        r"SSIM Y:(\S+).*U:(\S+).*V:(\S+).*All:(\S+)",
        run("ffmpeg", "-cpuflags", 0, *inputs, "-lavfi", "ssim", "-f", "null", "-").stderr,
    )
    butteraugli = succeed("butteraugli_main", *images, "--intensity_target", 80).split()
    lumas = [np.fromfile(raw, np.uint8, side * side).reshape(side, side) for raw in raws]
    return {
        **{f"psnr-{ours}": vmaf[f"psnr_{theirs}"] for ours, theirs in zip("yuv", ("y", "cb", "cr"), strict=True)},
        "psnr-hvs-y": vmaf["psnr_hvs_y"],
        "psnr-hvs": vmaf["psnr_hvs"],
        "ms-ssim": vmaf["float_ms_ssim"],
        "ssim": round(
            skimage.metrics.structural_similarity(
                *lumas, data_range=255, gaussian_weights=True, use_sample_covariance=False
            ),
            7,
        ),
        **{
            f"ssim-fast{suffix}": float(value)
            for suffix, value in zip(("-y", "-u", "-v", ""), fast.groups(), strict=True)
        },
        "ssimulacra2": float(succeed("ssimulacra2", *images)),
        "butteraugli": float(butteraugli[0]),
        "butteraugli-3norm": float(butteraugli[-1]),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        ANSWERS.write_text(json.dumps({case: record(case, Path(scratch)) for case in CASES}, indent=2) + "\n")
