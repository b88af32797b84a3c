"""The pairs of commands in docs/migrating.md.

Run as a program, it records the numbers that their commands give. The PATH must then have libvmaf's `vmaf`, an `ffmpeg`
with libvmaf and xpsnr, and a `gst-launch-1.0` with the vmaf element.
"""

import json
import os
import re
import tempfile
from pathlib import Path

from sequences import write_case
from support import TOOL, code_blocks, ffmpeg, run

ANSWERS = Path(__file__).with_name("migrating_answers.json")
PAIRS = [block.replace("\\\n", "").splitlines() for block in code_blocks("docs/migrating.md", "sh")]


def write_files(folder):
    for raw, name in zip(write_case("blurred", folder), ("source", "encode"), strict=False):
        ffmpeg("-s", "640x360", "-i", raw.rename(folder / f"{name}.yuv"), folder / f"{name}.y4m")


def number_of(command, folder):
    """The one that the page speaks of."""
    for name in ("vmaf.json", "scores.json"):
        (folder / name).unlink(missing_ok=True)
    done = run("bash", "-c", command, cwd=folder, env=os.environ | {"PATH": f"{TOOL.parent}:{os.environ['PATH']}"})
    assert done.returncode == 0, done.stderr
    if "vmaf.json" in command:
        return json.loads((folder / "vmaf.json").read_text())["pooled_metrics"]["vmaf"]["mean"]
    if "scores.json" in command:
        summary = json.loads((folder / "scores.json").read_text())["results"][0]["summary"]
        return next(summary[name] for name in ("psnr-global", "ssim-fast-mean", "xpsnr-y-global") if name in summary)
    if pooled := re.search(r"score=\(double\)([\d.]+), type=\(string\)pooled", done.stdout):
        return float(pooled[1])
    return float(re.search(r"(?:average:|All:|XPSNR  y: |vmaf-mean=\(double\))([\d.]+)", done.stdout + done.stderr)[1])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write_files(Path(scratch))
        answers = {
            theirs: number_of(theirs, Path(scratch))
            for theirs, _ in PAIRS
            if re.match(r"vmaf|gst-launch|ffmpeg.*(xpsnr|vmaf)", theirs)
        }
    ANSWERS.write_text(json.dumps(answers, indent=1) + "\n")
