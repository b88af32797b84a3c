"""Real content for the benchmark: a pan over a photograph, and its x264 encode."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

PHOTO = "/usr/share/libjxl-testdata/jxl/flower/flower.png"
FRAMES = 8


def ffmpeg(*arguments):
    subprocess.run(["ffmpeg", "-v", "error", "-y", *map(str, arguments)], check=True)


@dataclass
class Clip:
    reference: Path
    distorted: Path
    width: int
    height: int
    depth: int

    @property
    def pixel_format(self):
        return "yuv420p" if self.depth == 8 else "yuv420p10le"

    def ffmpeg_input(self, path):
        return ["-f", "rawvideo", "-pix_fmt", self.pixel_format, "-s", f"{self.width}x{self.height}", "-i", path]

    @property
    def arguments(self):
        return [str(value) for value in (self.reference, self.distorted, self.width, self.height, self.depth)]


def pan(frames, width=1920, height=1080):
    steps = f"crop=1920:1080:'170+160*sin(n/20)':'210+200*cos(n/31)',scale={width}:{height}:out_color_matrix=bt709"
    return ["-i", PHOTO, "-vf", f"loop={frames}:1,{steps}", "-frames:v", frames]


def raw_clip(folder, width=1920, height=1080, depth=8):
    stem = f"{height}p-{depth}"
    clip = Clip(folder / f"{stem}-reference.yuv", folder / f"{stem}-distorted.yuv", width, height, depth)
    if not clip.distorted.exists():
        ffmpeg(*pan(FRAMES, width, height), "-pix_fmt", clip.pixel_format, clip.reference)
        ffmpeg(*clip.ffmpeg_input(clip.reference), "-preset", "veryfast", "-crf", 30, folder / "encode.mkv")
        ffmpeg("-i", folder / "encode.mkv", "-pix_fmt", clip.pixel_format, clip.distorted)
    return clip


ENCODES = {
    "source": "-pix_fmt yuv420p -preset veryfast -crf 16",
    "h264": "-pix_fmt yuv420p -preset veryfast -crf 30",
    "av1": "-pix_fmt yuv420p10le -c:v libsvtav1 -preset 11 -crf 40",
    **{
        f"{height}p": f"-pix_fmt yuv420p -preset veryfast -crf 28 -s {height * 16 // 9}x{height}"
        for height in (720, 540, 360)
    },
    "tiny-source": "-pix_fmt yuv420p -preset veryfast -crf 16 -s 128x72",
    "tiny": "-pix_fmt yuv420p -preset veryfast -crf 30 -s 128x72",
}


def encode(folder, name, repeats=1):
    """The pan in 120 frames, `repeats` times over."""
    once, path = folder / f"{name}.mp4", folder / f"{name}-{repeats}.mp4"
    if not once.exists():
        ffmpeg(*pan(120), *ENCODES[name].split(), once)
    if not path.exists():
        ffmpeg("-stream_loop", repeats - 1, "-i", once, "-c", "copy", path)
    return path
