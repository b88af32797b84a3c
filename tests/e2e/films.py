"""Long, small films, and edits of them."""

import numpy as np
from encodes import BIRD, FOREIGN, PHOTOS
from support import FLOWER, ffmpeg

LONG = 3000


def make_films(folder):
    """Two minutes of a pan that never returns, two of a fixed camera, and some foreign frames."""
    hold = f"format=yuv444p,loop={LONG}:1,settb=1/25,setpts=N"
    spiral = "crop=160:90:'480+(40+n/11)*cos(n/41)':'330+(40+n/11)*sin(n/41)'"
    walker = "[1]scale=24:24,format=yuv444p,loop=-1:1[b];[a][b]overlay='68+(10+n/55)*cos(n/13)':'33+30*sin(n/17.3)'"
    recipes = {
        "pan": ["-i", FLOWER, "-vf", f"scale=1134:756,{hold},{spiral}"],
        "fixed": ["-i", FLOWER, "-i", PHOTOS / "astronaut.png", "-lavfi", f"[0]scale=160:90,{hold}[a];{walker}"],
        "foreign": [*BIRD, "-vf", "scale=160:90,loop=20:280"],
    }
    frames = {}
    for name, recipe in recipes.items():
        ffmpeg(*recipe, "-r", 25, "-frames:v", LONG, "-pix_fmt", "yuv420p", folder / f"{name}.yuv")
        frames[name] = np.fromfile(folder / f"{name}.yuv", np.uint8).reshape(LONG, -1)
        ffmpeg("-s", "160x90", "-i", folder / f"{name}.yuv", "-qp", 0, "-preset", "ultrafast", folder / f"{name}.mkv")
    return folder, frames


def cut_film(films, name, script, path, options="-preset veryfast -crf 22"):
    """Encodes the frames that the script lists."""
    _, frames = films
    raw = path.with_name(path.name + ".yuv")
    np.stack([frames["foreign"][i] if at == FOREIGN else frames[name][at] for i, at in enumerate(script)]).tofile(raw)
    ffmpeg("-s", "160x90", "-i", raw, *options.split(), path)
    return path
