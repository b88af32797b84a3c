"""Finds the highest CRF, and so the smallest file, at which FFmpeg's encode of a video reaches a mean score."""

from __future__ import annotations

import argparse
import itertools
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import gst_vq

FFMPEG = ["ffmpeg", "-nostdin", "-v", "error", "-y"]
# Every frame once, so that the nth of the encode is the nth of the source.
FRAME_FOR_FRAME = ["-map", "0:v:0", "-fps_mode", "passthrough", "-pix_fmt", "yuv420p"]


def frames(path: Path) -> Iterator[gst_vq.Picture]:
    """Decodes to YUV4MPEG, whose header has the size of the pictures as they are shown."""
    command = [*FFMPEG, "-i", f"file:{path}", *FRAME_FOR_FRAME, "-f", "yuv4mpegpipe", "-"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as decoder:
        assert decoder.stdout
        header = {word[:1]: word[1:] for word in decoder.stdout.readline().split()}
        while decoder.stdout.readline():
            width, height = int(header[b"W"]), int(header[b"H"])
            samples = decoder.stdout.read(width * height + 2 * ((width + 1) // 2) * ((height + 1) // 2))
            yield gst_vq.Picture.from_buffer(samples, "yuv420p", width=width, height=height)
    if decoder.returncode != 0:
        raise subprocess.CalledProcessError(decoder.returncode, command)


def mean_score(source: Path, encode: Path, metric: str) -> float:
    with gst_vq.Comparison(metrics=[metric]) as comparison:
        for a, b in itertools.zip_longest(frames(source), frames(encode)):
            if a is None or b is None:
                sys.exit("The encode has another number of frames than the source.")
            comparison.add(a, b)
    return float(comparison.summary[f"{metric}-mean"])


def search(options: argparse.Namespace, trial: Path) -> int | None:
    """Bisects, since quality falls as the CRF rises. It leaves the best encode so far in the output."""
    higher_is_better = gst_vq.metrics()[options.metric]["higher-is-better"]
    low, high, best = 1, 51, None
    while low <= high:
        crf = (low + high) // 2
        encoder = ["-c:v", options.encoder, "-preset", options.preset, "-crf", str(crf)]
        subprocess.run([*FFMPEG, "-i", f"file:{options.source}", *FRAME_FOR_FRAME, *encoder, trial], check=True)
        score = mean_score(options.source, trial, options.metric)
        print(f"CRF {crf}: {options.metric} {score:.3f}, {trial.stat().st_size} bytes")
        if score >= options.target if higher_is_better else score <= options.target:
            shutil.copyfile(trial, options.output)
            low, best = crf + 1, crf
        else:
            high = crf - 1
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path)
    parser.add_argument("output", type=Path, help="gets the encode that is found")
    parser.add_argument("--metric", default="vmaf", choices=gst_vq.metrics())
    parser.add_argument("--target", type=float, default=93)
    parser.add_argument("--encoder", default="libx264", choices=["libx264", "libx265"])
    parser.add_argument("--preset", default="medium")
    options = parser.parse_args()
    if options.output.exists():
        sys.exit(f"{options.output} exists already.")
    with tempfile.TemporaryDirectory() as folder:
        best = search(options, Path(folder, "trial" + options.output.suffix))
    if best is None:
        sys.exit(f"No CRF reaches {options.metric} {options.target:g}.")
    print(f"CRF {best} is the highest that reaches {options.metric} {options.target:g}.")


if __name__ == "__main__":
    try:
        main()
    except (gst_vq.Error, subprocess.CalledProcessError) as error:
        sys.exit(str(error))
