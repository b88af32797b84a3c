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


X264 = "-pix_fmt yuv420p -preset veryfast -crf"
ENCODES = {
    "source": (1080, f"{X264} 16"),
    "h264": (1080, f"{X264} 30"),
    "av1": (1080, "-pix_fmt yuv420p10le -c:v libsvtav1 -preset 11 -crf 40"),
    **{f"{height}p": (height, f"{X264} 28") for height in (720, 540, 360)},
    "tiny-source": (72, f"{X264} 16"),
    "tiny": (72, f"{X264} 30"),
}


def encode(folder, name, repeats=1):
    """The pan in 120 frames, `repeats` times over."""
    once, path = folder / f"{name}.mp4", folder / f"{name}-{repeats}.mp4"
    if not once.exists():
        height, options = ENCODES[name]
        ffmpeg(*pan(120, height * 16 // 9, height), *options.split(), once)
    if not path.exists():
        ffmpeg("-stream_loop", repeats - 1, "-i", once, "-c", "copy", path)
    return path


def image_folders(folder, count=200):
    """Parts of the photograph, of 512x512, and the same after JPEG. Both are PNG."""
    folders = [folder / "images" / name for name in ("reference", "distorted")]
    if not (folders[1] / f"{count:03}.png").exists():
        for each in folders:
            each.mkdir(parents=True, exist_ok=True)
        parts = f"loop={count}:1,crop=512:512:'mod(n*397,1750)':'mod(n*211,1000)'"
        ffmpeg("-i", PHOTO, "-vf", parts, "-frames:v", count, folders[0] / "%03d.png")
        ffmpeg("-i", folders[0] / "%03d.png", "-c:v", "mjpeg", "-q:v", 6, folder / "images.avi")
        ffmpeg("-i", folder / "images.avi", "-pix_fmt", "rgb24", folders[1] / "%03d.png")
    return folders


def fast_encode(folder, name, height, repeats):
    """The same at 60 frames a second."""
    once, path = folder / f"{name}-{height}p60.mp4", folder / f"{name}-{height}p60-{repeats}.mp4"
    if not once.exists():
        ffmpeg("-r", 60, *pan(120, height * 16 // 9, height), *ENCODES[name][1].split(), once)
    if not path.exists():
        ffmpeg("-stream_loop", repeats - 1, "-i", once, "-c", "copy", path)
    return path


def long_encode(folder, name):
    """Two minutes at 720p, with x264's usual ten seconds between key frames."""
    path = folder / f"{name}-long.mp4"
    if not path.exists():
        steps = "loop=3000:1,crop=1280:720:'490+(90+n/8)*sin(n/50)':'390+(60+n/10)*cos(n/50)'"
        source = ["-i", PHOTO, "-vf", f"format=yuv420p,{steps}", "-frames:v", 3000]
        ffmpeg(
            *(source if name == "source" else ["-i", long_encode(folder, "source")]), *ENCODES[name][1].split(), path
        )
    return path
