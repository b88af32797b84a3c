"""Real encodes of several kinds of content, with seeded edits, and the frame that each of theirs shows."""

import os
import random
import subprocess
from pathlib import Path

import numpy as np
from support import FLOWER, ROOT, ffmpeg

CLIPS = ROOT / "build/clips"
PHOTOS = Path("/usr/lib/python3/dist-packages/skimage/data")
WIDTH, HEIGHT, FRAMES = 384, 216, 200
FOREIGN = -1

BIRD = ["-an", "-r", 25, "-i", CLIPS / "cockatoo.mp4"]
FIT = f"scale={WIDTH}:{HEIGHT}"
HOLD = f"loop={FRAMES}:1,settb=1/25,setpts=N"
CONTENTS = {
    "fast": (BIRD, FIT),
    "slow": (["-r", 25, "-i", CLIPS / "realshort.mp4"], f"{FIT},setpts=6*PTS,framerate=25"),
    "pan": (["-i", FLOWER], f"scale=1134:756,format=yuv444p,{HOLD},crop=768:432:n:100,{FIT}"),
    "dark": (BIRD, f"trim=start_frame=60,setpts=PTS-STARTPTS,{FIT},lutyuv=y=16+(val-16)/7,noise=c0s=4:c0f=t"),
    "grainy": (["-i", PHOTOS / "coffee.png"], f"format=yuv444p,{HOLD},crop=384:216:n:90,noise=alls=12:allf=t"),
    "fading": (BIRD, f"{FIT},fade=in:0:70,fade=out:130:70"),
    "still": (["-i", FLOWER], f"scale=1134:756,{HOLD},crop=384:216:'180*floor(n/45)':'100*floor(n/45)'"),
}
# The options, which end with the one for quality, and its values from generous to starved.
ENCODERS = {
    "x264": ("-c:v libx264 -preset veryfast -threads 1 -crf", (20, 34, 46)),
    "x265": (
        "-c:v libx265 -preset ultrafast -x265-params log-level=none:pools=none:frame-threads=1 -crf",
        (22, 34, 44),
    ),
    "vp9": ("-c:v libvpx-vp9 -deadline realtime -cpu-used 8 -threads 1 -b:v 0 -crf", (24, 45, 63)),
    "av1": ("-c:v libsvtav1 -preset 12 -svtav1-params lp=1 -crf", (25, 45, 63)),
}


def render(inputs, filters, path):
    """Writes a Y4M file, and returns its frames."""
    ffmpeg(*inputs, "-vf", filters + ",setsar=1", "-r", 25, "-frames:v", FRAMES, "-pix_fmt", "yuv420p", path)
    body = path.read_bytes().split(b"\n", 1)[1]
    return np.frombuffer(body, np.uint8).reshape(FRAMES, -1)[:, len("FRAME\n") :]


def foreign_frames(folder):
    filters = f"format=yuv444p,{HOLD},crop=384:216:n:n"
    return render(["-i", PHOTOS / "motorcycle_left.png"], filters, folder / "foreign.y4m")


def edit_script(seed):
    """For each frame of an edited stream, the source frame that it shows."""
    chance = random.Random(seed)
    script = [FOREIGN] * chance.randint(1, 30) if seed % 4 == 0 else []
    at = chance.choice([0, chance.randint(1, 40)])
    while at < FRAMES - 50:
        run = chance.randint(20, 50)
        script += range(at, at + run)
        at += run
        length = chance.randint(10, 30)
        kind = chance.choice(["drop", "cut", "double", "freeze", "insert"])
        if at + length > FRAMES - 20:
            break
        if kind in ("drop", "cut"):
            at += chance.randint(1, 3) if kind == "drop" else length
        else:
            script += [FOREIGN if kind == "insert" else at - 1] * (1 if kind == "double" else length)
            at += length if kind == "freeze" and chance.random() < 0.5 else 0
    return script + list(range(at, FRAMES))


def encode_script(frames, foreign, script, encoder, level, path):
    options, qualities = ENCODERS[encoder]
    raw = b"".join(bytes(foreign[i % FRAMES] if shown == FOREIGN else frames[shown]) for i, shown in enumerate(script))
    command = f"ffmpeg -v error -y -f rawvideo -s {WIDTH}x{HEIGHT} -i - {options} {qualities[level]}".split()
    subprocess.run([*command, path], input=raw, check=True, env=os.environ | {"SVT_LOG": "1"})
    return path
