"""What a build offers its users, and what it stores.

`released.py NAME`, with VQ_BUILD and GST_PLUGIN_PATH naming the build of a release, records both in
tests/released/NAME.
"""

import json
import re
import shutil
import sys
import tempfile
from pathlib import Path

import gi
import numpy as np
from support import ROOT, TOOL, encode, eventually, fetch, fetch_text, ffmpeg, launch, pan, run, succeed
from test_monitor import channel, monitor

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

RELEASES = ROOT / "tests/released"
STORED = ["result.json", "result.csv", "log.csv", "log.jsonl"]
LIBVMAF_LOGS = ["vmaf.json", "vmaf.xml", "vmaf.csv"]
SHARDED = ["source.mkv", "edited.mp4", "--metrics=psnr,vmaf,xpsnr,cambi"]
ACROSS_A_STILL = ["still.y4m", "early.y4m", "--metrics=psnr,ssimulacra2", "--search-window=500ms"]
FIRST_METRICS = "psnr+ssim+ssim-fast+ssim-block+ms-ssim+psnr-hvs+ssimulacra2+butteraugli"


def make_videos(folder):
    ffmpeg(*pan(60), "-s", "320x192", "-qp", 0, "-preset", "ultrafast", folder / "source.mkv")
    edit = "select='not(between(n,20,23))',setpts=N/25/TB,drawbox=t=fill:enable='between(n,35,39)'"
    encode(folder / "source.mkv", folder / "edited.mp4", "-vf", edit, "-r", 25)


def make_still_videos(folder):
    """The same bytes on every system, so that stored shards know them again. The second begins five frames late,
    which nothing shows in the still in their middle."""
    texture = np.random.RandomState(1).randint(16, 236, (12, 80)).repeat(4, 0).repeat(4, 1).astype(np.uint8)
    frames = [texture[:, 3 * place : 3 * place + 64] for place in (*range(35), *[35] * 150, *range(35, 60))]
    for name, shown in ("still.y4m", frames), ("early.y4m", [frame // 8 * 8 for frame in frames[5:]]):
        pictures = (b"FRAME\n" + frame.tobytes() + b"\x80" * (frame.size // 2) for frame in shown)
        (folder / name).write_bytes(b"YUV4MPEG2 W64 H48 F25:1 Ip A1:1 C420mpeg2\n" + b"".join(pictures))


def describe_shards(folder):
    """Leaves two jobs' shards, what one run of each gives, and libvmaf's logs in the folder."""
    make_still_videos(folder)
    for job, arguments in ("job", SHARDED), ("seam", ACROSS_A_STILL):
        for index in range(2):
            succeed(TOOL, "compare", *arguments, f"--shard={index}/2", f"--json={job}-{index}.json", cwd=folder)
        succeed(TOOL, "compare", *arguments, f"--csv={job}.csv", cwd=folder)
    for log in LIBVMAF_LOGS:
        succeed(TOOL, "compare", *SHARDED, f"--vmaf-log={log}", cwd=folder)
    helps = {"merge flags": [TOOL, "merge"], "gst-vq-slurm flags": [TOOL.with_name("gst-vq-slurm")]}
    return {name: flags_of(*command) for name, command in helps.items()} | {
        name: shape_of(json.loads((folder / name).read_text())) for name in ("job-0.json", "vmaf.json")
    }


def flags_of(*command):
    return dict.fromkeys(re.findall(r"^  (--[\w-]+)", succeed(*command, "--help"), re.MULTILINE), True)


def describe_element(name):
    Gst.init(None)
    element = Gst.ElementFactory.make(name)
    pads = element.get_pad_template_list()
    about = {f"pad {pad.name_template}": f"{pad.direction.value_nick} {pad.presence.value_nick}" for pad in pads}
    for spec in (spec for spec in element.list_properties() if spec.owner_type == element.__gtype__):
        kind, value = spec.value_type.fundamental.name, element.get_property(spec.name)
        default = int(value) if kind in ("GEnum", "GFlags") else "" if kind in ("GBoxed", "GObject") else value
        about[spec.name] = f"{kind} {default} {getattr(spec, 'minimum', '')} {getattr(spec, 'maximum', '')}".strip()
    listing = succeed("gst-inspect-1.0", "--no-colors", name).split("Element Properties:")[1]
    for field, text in re.findall(r"^  ([a-z-]+) *: (.*?)(?=^  [a-z]|\Z)", listing, re.MULTILINE | re.DOTALL):
        about |= {f"{field}={nick}": int(number, 0) for number, nick in re.findall(r"\((-?\w+)\): ([\w-]+)", text)}
    return about


def describe_messages(folder):
    """Leaves the two logs in the folder."""
    for log in STORED[2:]:
        settings = [
            f"metrics={FIRST_METRICS}",
            "align=content",
            "interval=12",
            "alarms=psnr<99",
            f"log-file={folder / log}",
        ]
        said = launch(folder / "source.mkv", folder / "edited.mp4", *settings)
    later = ["metrics=vmaf+vmaf-neg+vmaf-v1+cambi+xpsnr", "vmaf-features=true", "align=auto", "interval=12"]
    said += launch(folder / "source.mkv", folder / "edited.mp4", *later)
    messages = {}
    for name, body in re.findall(r"\(element\): (vq-[\w-]+), (.*)", said):
        messages.setdefault(name, {}).update(re.findall(r"([\w-]+)=\((\w+)\)", body))
    return messages | {
        "log.csv": (folder / "log.csv").read_text().splitlines()[0],
        "log.jsonl": shape_of(json.loads((folder / "log.jsonl").read_text().splitlines()[0])),
    }


def shape_of(value):
    if isinstance(value, list):
        return {"each": shape_of(value[0])} if value else {}
    return {key: shape_of(item) for key, item in value.items()} if isinstance(value, dict) else type(value).__name__


def describe_program(folder):
    """Leaves the two results in the folder."""
    compare = [TOOL, "compare", "source.mkv", "edited.mp4"]
    commands = {
        "compared": [*compare, "--align=content", "--json=result.json", "--csv=result.csv"],
        "rule met": [*compare, "--metrics", "psnr", "--fail-if", "psnr-min<99"],
        "rule not met": [*compare, "--metrics=psnr,ssim", "--fail-if=frames<1", "--start=0:01", "--duration=0.5"],
        "no file": [*compare, "absent.mp4"],
        "no such flag": [*compare, "--absent"],
        "no command": [TOOL],
        "version": [TOOL, "--version"],
        "pipeline ended": [
            TOOL,
            "monitor",
            "--listen=127.0.0.1:0",
            "videotestsrc num-buffers=2 ! vqprobe encoder=jpegenc ! fakesink",
        ],
        "bad pipeline": [TOOL, "monitor", "--listen=127.0.0.1:0", "absent"],
    }
    about = {"statuses": {name: run(*command, cwd=folder).returncode for name, command in commands.items()}}
    for command in ("compare", "monitor"):
        about[f"{command} flags"] = flags_of(TOOL, command)
    about["result.json"] = shape_of(json.loads((folder / "result.json").read_text()))
    about["result.csv"] = (folder / "result.csv").read_text().splitlines()[0]
    return about


def describe_monitor():
    with monitor(*channel("one", 30)) as url:
        eventually(lambda: re.search(r"(?m)^vq_alarm_active.* 1$", fetch_text(url + "metrics")))
        about = {
            f"/{route}": fetch(url + route).headers.get_content_type() for route in ("", "metrics", "status", "events")
        }
        text = fetch_text(url + "metrics")
        about["status"] = shape_of(json.loads(fetch_text(url + "status")))
    about |= dict(re.findall(r"(?m)^# TYPE (\w+) (\w+)", text))
    return about | {
        f"{name} labels": sorted(re.findall(r'(\w+)="', labels))
        for name, labels in re.findall(r"(?m)^(\w+)\{(.*)\}", text)
    }


def describe(folder):
    make_videos(folder)
    elements = {name: describe_element(name) for name in ("vqcompare", "vqprobe")}
    return elements | {
        "messages": describe_messages(folder),
        "program": describe_program(folder),
        "monitor": describe_monitor(),
        "shards": describe_shards(folder),
    }


if __name__ == "__main__":
    target = RELEASES / sys.argv[1]
    target.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        (target / "interface.json").write_text(json.dumps(describe(Path(scratch)), indent=1) + "\n")
        for name in [
            *STORED,
            *LIBVMAF_LOGS,
            *(f"{job}{end}" for job in ("job", "seam") for end in ("-0.json", "-1.json", ".csv")),
        ]:
            shutil.copy(Path(scratch, name), target)
