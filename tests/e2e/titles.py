"""Titles that are joined from real clips, and the frames at which their shots begin."""

import functools
import random
import subprocess

import numpy as np
from encodes import CLIPS, PHOTOS
from support import FLOWER, ffmpeg

WIDTH, HEIGHT = 192, 108
LUMA = WIDTH * HEIGHT
RAW = ["-s", f"{WIDTH}x{HEIGHT}"]


def panning(photo, x, y):
    return ["-i", photo], f"scale=768:512,format=yuv444p,loop=119:1,crop=384:216:'{x}':'{y}'"


@functools.cache
def footage():
    """A bird that lunges at a hand-held camera, a hand-held room, an animation, and pans over photographs."""
    recipes = [
        (["-i", CLIPS / "cockatoo.mp4"], "null"),
        (["-i", CLIPS / "realshort.mp4"], "null"),
        (["-i", CLIPS / "newtonscradle.gif"], "null"),
        panning(FLOWER, "3*n", "2*n"),
        panning(PHOTOS / "coffee.png", "380-n", "100"),
        panning(PHOTOS / "chelsea.png", "190+150*sin(n/9)", "140+100*cos(n/13)"),
        panning(PHOTOS / "astronaut.png", "200", "100"),
    ]
    clips = []
    for source, steps in recipes:
        output = ["-an", "-vsync", 0, "-vf", f"{steps},scale={WIDTH}:{HEIGHT},format=yuv420p", "-f", "rawvideo", "-"]
        raw = subprocess.check_output([str(word) for word in ["ffmpeg", "-v", "error", *source, *output]])
        clips.append(np.frombuffer(raw, np.uint8).reshape(-1, LUMA * 3 // 2))
    return clips


def flash(shot, chance):
    """White, black, or the scene lit up, for one to four frames."""
    for _ in range(chance.randint(1, 2) if len(shot) > 30 else 0):
        at = chance.randint(10, len(shot) - 14)
        luma = shot[at : at + chance.randint(1, 4), :LUMA]
        luma[:] = chance.choice([235, 16, np.minimum(luma.astype(int) * 2 + 40, 235)])


def join(shots, seed, manner="plain"):
    """The frames, and the cuts. The bird is in a third of the shots, since it is the hardest."""
    chance, parts, last = random.Random(seed), [], None
    while len(parts) < shots:
        if (index := chance.choice([0, 0, *range(len(footage()))])) == last:
            continue
        clip, last = footage()[index], index
        clip = {"fast": clip[::2], "on twos": clip[np.arange(len(clip)) // 2 * 2]}.get(manner, clip)
        length = min(chance.randint(12, 70), len(clip))
        parts.append(clip[(start := chance.randint(0, len(clip) - length)) : start + length].copy())
        if manner == "flashing":
            flash(parts[-1], chance)
    frames = np.concatenate(parts)
    if manner == "dark":
        frames[:, :LUMA] = 14 + frames[:, :LUMA] // 6
    if manner == "letterboxed":
        frames[:, : 14 * WIDTH] = frames[:, LUMA - 14 * WIDTH : LUMA] = 16
    return frames, np.cumsum([len(part) for part in parts[:-1]]).tolist()


def make_title(folder):
    """Writes source.mkv, with seven shots. Returns the first frame of each, and the number of frames."""
    frames, cuts = join(7, 2)
    frames.tofile(folder / "source.yuv")
    ffmpeg(*RAW, "-i", folder / "source.yuv", "-qp", 0, "-preset", "ultrafast", "-g", 25, folder / "source.mkv")
    return [0, *cuts], len(frames)
