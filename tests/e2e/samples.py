"""The manual's samples of output. Run this file to put what is printed under each `<!-- sample: NAME -->`."""

import json
import re
import tempfile
from pathlib import Path

from encodes import CLIPS
from support import ROOT, TOOL, encode, run, succeed
from titles import make_title

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SAMPLE = re.compile(r"(<!-- sample: ([\w-]+) -->\n```\w+\n)(.*?)(```)", re.DOTALL)


def of_an_edited_encode(folder):
    source = encode(CLIPS / "cockatoo.mp4", folder / "source.mp4", "-an", "-pix_fmt", "yuv420p", "-crf", 12)
    edit = "select='not(between(n,120,122))',setpts=N/20/TB,scale=960:540"
    encode(source, folder / "encode.mkv", "-vf", edit, "-crf", 23)
    done = run(TOOL, "compare", "source.mp4", "encode.mkv", "--json=scores.json", "-vv", cwd=folder)
    (result,) = json.loads((folder / "scores.json").read_text())["results"]
    return {
        "table": done.stdout,
        "frame": json.dumps(result["frames"][120], indent=1),
        "finding": json.dumps(result["findings"][0], indent=1),
        "decision": re.findall(r"frame 120 \(.*by the pictures.*", done.stderr)[-1],
    }


def of_two_series(folder):
    source = encode(
        CLIPS / "cockatoo.mp4", folder / "source.mp4", "-an", "-pix_fmt", "yuv420p", "-s", "640x360", "-t", 2, "-crf", 8
    )
    words = ["source.mp4", "--metrics=vmaf", "--target=vmaf=93", "--json=scores.json"]
    for name, preset in ("fast", "ultrafast"), ("slow", "slow"):
        files = [
            encode(source, folder / f"{name}-{crf}.mp4", "-preset", preset, "-crf", crf) for crf in (22, 27, 32, 37)
        ]
        words += ["--series", name, *(path.name for path in files)]
    paragraphs = succeed(TOOL, "compare", *words, cwd=folder).split("\n\n")
    return {
        "bd-rate": next(text for text in paragraphs if "BD-rate" in text),
        "target": next(text for text in paragraphs if "Target" in text),
        "bd-rate-json": json.dumps(json.loads((folder / "scores.json").read_text())["bd-rate"][0], indent=1),
    }


def of_seven_shots(folder):
    make_title(folder)
    files = [
        encode(folder / "source.mkv", folder / f"{rate}.mp4", "-preset", "medium", "-b:v", rate).name
        for rate in ("150k", "50k")
    ]
    paragraphs = succeed(TOOL, "compare", "source.mkv", *files, "--metrics=vmaf", cwd=folder).split("\n\n")
    return {"worst-shot": next(text for text in paragraphs if "Worst shot" in text)}


def of_an_alarm(folder):
    line = """videotestsrc num-buffers=60 pattern=snow ! video/x-raw,format=I420,width=320,height=180
        ! vqprobe name=news encoder="x264enc tune=zerolatency bitrate=800" alarms=psnr-y<30 snapshot-dir=. ! fakesink"""
    said = run(TOOL, "monitor", "--listen=127.0.0.1:0", line, cwd=folder).stderr
    return {
        "alarm": re.search("gst-vq: alarm: .*", said)[0],
        "snapshots": "\n".join(sorted(path.name for path in folder.glob("*.png"))),
    }


def printed(folder):
    """By name."""
    samples = {}
    for make in of_an_edited_encode, of_two_series, of_seven_shots, of_an_alarm:
        (folder / make.__name__).mkdir()
        samples |= make(folder / make.__name__)
    return {name: text.strip("\n") + "\n" for name, text in samples.items()}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        samples = printed(Path(scratch))
    for page in PAGES:
        page.write_text(SAMPLE.sub(lambda block: block[1] + samples[block[2]] + block[4], page.read_text()))
