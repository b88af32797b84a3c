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
TEXT = "drawtext=fontfile=/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf"
BULLETS = ",".join(
    f"{TEXT}:text='{words}':x=24:y={12 + 26 * i}:fontsize={14 if i else 20}:enable='gte(n,{max(i - 1, 0) * 35})'"
    for i, words in enumerate(["Tides", "Two a day", "Driven by the moon", "And the sun", "Springs", "Neaps", "Bores"])
)
FLASHES = "drawbox=t=fill:c=white:enable='not(mod(n,9))',drawbox=t=fill:c=black:enable='eq(mod(n,9),4)'"
CONTENTS = {
    "fast": (BIRD, FIT),
    "slow": (["-r", 25, "-i", CLIPS / "realshort.mp4"], f"{FIT},setpts=6*PTS,framerate=25"),
    "pan": (["-i", FLOWER], f"scale=1134:756,format=yuv444p,{HOLD},crop=768:432:n:100,{FIT}"),
    "dark": (BIRD, f"trim=start_frame=60,setpts=PTS-STARTPTS,{FIT},lutyuv=y=16+(val-16)/7,noise=c0s=4:c0f=t"),
    "grainy": (["-i", PHOTOS / "coffee.png"], f"format=yuv444p,{HOLD},crop=384:216:n:90,noise=alls=12:allf=t"),
    "fading": (BIRD, f"{FIT},fade=in:0:70,fade=out:130:70"),
    "still": (["-i", FLOWER], f"scale=1134:756,{HOLD},crop=384:216:'180*floor(n/45)':'100*floor(n/45)'"),
    "dissolve": (
        ["-i", PHOTOS / "coffee.png"],
        f"{FIT},setsar=1,format=yuv444p,{HOLD},fps=25[a];movie={PHOTOS}/chelsea.png,{FIT},setsar=1,format=yuv444p,"
        f"{HOLD},fps=25[b];[a][b]xfade=duration=6:offset=1",
    ),
    "slides": (["-f", "lavfi", "-i", f"color=white:{WIDTH}x{HEIGHT}"], BULLETS),
    "flashing": (BIRD, f"{FIT},{FLASHES}"),
    "looping": (BIRD, f"{FIT},trim=end_frame=60,loop=-1:60,settb=1/25,setpts=N"),
}
# What an encode may have burnt in, and its source has not.
SUBTITLE = f"{TEXT}:text='Line %{{eif\\:n/40\\:d}} of what is said':x=60:y=186:fontsize=16"
OVERLAYS = {
    "logo": f"drawbox=300:10:70:30:red:fill,{TEXT}:text=VQ1:x=314:y=16:fontsize=20:fontcolor=white",
    "subtitle": f"{SUBTITLE}:fontcolor=white:borderw=2:enable='lt(mod(n,40),32)'",
    "boxed": f"{SUBTITLE}:fontcolor=yellow:box=1:boxcolor=black:boxborderw=7",
    "timecode": f"{TEXT}:timecode='10\\:00\\:00\\:00':r=25"
    ":x=220:y=100:fontsize=22:fontcolor=white:box=1:boxcolor=black",
    "inset": "null[a];testsrc2=120x68:25[b];[a][b]overlay=250:130:shortest=1",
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


def true_partners(script):
    """Those of align=auto: a held frame stands in for a frame that is never shown, if there is one."""
    partners = list(script)
    for i in range(1, len(script)):
        if script[i] == script[i - 1] != FOREIGN:
            resumes = next((shown for shown in script[i:] if shown > script[i]), FRAMES)
            partners[i] = min(partners[i - 1] + 1, resumes - 1)
    return partners


def encode_script(frames, foreign, script, encoder, level, path, overlay="null"):
    options, qualities = ENCODERS[encoder]
    raw = b"".join(bytes(foreign[i % FRAMES] if shown == FOREIGN else frames[shown]) for i, shown in enumerate(script))
    command = f"ffmpeg -v error -y -f rawvideo -s {WIDTH}x{HEIGHT} -i - {options} {qualities[level]}".split()
    subprocess.run([*command, "-vf", overlay, path], input=raw, check=True, env=os.environ | {"SVT_LOG": "1"})
    return path
