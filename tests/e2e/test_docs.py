"""The manual's commands, examples and reference are true."""

import os
import re
import shutil

import pytest
from support import ROOT, TOOL, code_blocks, ffmpeg, run, succeed

PAGES = ["README.md", *sorted(f"docs/{page.name}" for page in (ROOT / "docs").glob("*.md"))]
COMMANDS = [
    block
    for page in PAGES
    for block in code_blocks(page, "sh")
    if re.search(r"^gst-(launch|vq)|\| gst-vq", block, re.MULTILINE)
]


@pytest.fixture(scope="module")
def folder(clips, tmp_path_factory):
    """The files that the manual speaks of."""
    folder = tmp_path_factory.mktemp("manual")
    ffmpeg("-i", clips / "source.mkv", "-frames:v", 40, "-crf", 10, "-preset", "veryfast", folder / "source.mp4")
    ffmpeg("-i", folder / "source.mp4", "-crf", 14, "-preset", "veryfast", folder / "encode.mkv")
    shutil.copy(folder / "encode.mkv", folder / "other.mkv")
    return folder


@pytest.mark.parametrize("command", COMMANDS, ids=range(len(COMMANDS)))
def test_every_command_runs_and_scores(folder, command):
    # Live sources get an end, and the monitor a free port.
    command = command.replace("is-live=true", "is-live=true num-buffers=20").replace(
        "gst-vq monitor", "gst-vq monitor --listen 127.0.0.1:0"
    )
    path = os.environ | {"PATH": f"{TOOL.parent}:{os.environ['PATH']}"}
    said = succeed(
        "bash", "-e", "-c", re.sub(r"gst-launch-1\.0( -m)?", "gst-launch-1.0 -m", command), cwd=folder, env=path
    )
    if "gst-launch" in command:
        assert re.search(r"vq-summary, final=\(boolean\)true.* scored=\(guint64\)[1-9]", said)
    for video in re.findall(r"filesink location=(\S+\.mp4)", command):
        count = "ffprobe -v error -count_frames -show_entries stream=nb_read_frames -of csv=p=0"
        assert succeed(*count.split(), folder / video).strip() == "40"


def test_both_consumers_print_the_scores(folder):
    flags = succeed("pkg-config", "--cflags", "--libs", "gstreamer-1.0").split()
    succeed("cc", "-Wall", "-Werror", ROOT / "docs/examples/consumer.c", "-o", folder / "consumer", *flags)
    consumers = [[folder / "consumer"], ["/usr/bin/python3", ROOT / "docs/examples/consumer.py"]]
    first, second = (succeed(*consumer, "source.mp4", "encode.mkv", cwd=folder) for consumer in consumers)
    assert first == second
    assert len(re.findall(r"^frame \d+: \d\d\.\d\d$", first, re.MULTILINE)) == 40
    assert all(run(*consumer, "source.mp4", "absent.mkv", cwd=folder).returncode == 1 for consumer in consumers)


def test_the_property_reference_matches_gst_inspect():
    documented = dict(
        re.findall(
            r"^\| `([a-z-]+)` \| (.*)", (ROOT / "docs/elements.md").read_text().split("## Properties")[1], re.MULTILINE
        )
    )
    listing = succeed("gst-inspect-1.0", "vqprobe", env=os.environ | {"GST_INSPECT_NO_COLORS": "1"}).split(
        "Element Properties:"
    )[1]
    actual = dict(re.findall(r"^  ([a-z-]+) *: (.*?)(?=^  [a-z]|\Z)", listing, re.MULTILINE | re.DOTALL))
    for inherited in ("name", "parent", "async-handling", "message-forward"):
        del actual[inherited]
    assert set(documented) == set(actual)
    for name, about in actual.items():
        default = documented[name].split(" | ")[0].strip("`")
        if choice := re.search(r'Default: \w+, "(.*)"|Default: -1, "(.*)"', about):
            assert set(default.split("+")) == set((choice[1] or choice[2]).split("+")), name
        elif number := re.search(r"Default: +([\d.]+)", about):
            assert float(default) == float(number[1]), name
        for nick in re.findall(r"^ +\(-?\w+\): ([\w-]+)", about, re.MULTILINE):
            assert f"`{nick}`" in documented[name] or name == "heatmap-metric", (name, nick)
        assert ("only in NULL or READY" in about) == ("at start" in documented[name]), name


def test_folders_include_only_those_below_them():
    table = (ROOT / "docs/architecture.md").read_text().split("## Layers")[1].split("\n## ")[0]
    layers = re.findall(r"^\| `([a-z/-]+)/` \|", table, re.MULTILINE)
    sources = [path for top in ("gst", "kernels", "shaders", "tools") for path in (ROOT / top).rglob("*.*")]
    sources = [path for path in sources if path.suffix in (".h", ".cc")]
    assert {str(path.parent.relative_to(ROOT)) for path in sources} == set(layers)
    for path in sources:
        folder, text = str(path.parent.relative_to(ROOT)), path.read_text()
        for included in re.findall(r'^#include "(.*)/[^/]*"', text, re.MULTILINE):
            assert layers.index(included) >= layers.index(folder), (path, included)
            assert included.startswith("tools") or not folder.startswith("tools"), (path, included)
        if layers.index(folder) >= layers.index("gst/report"):
            assert not re.search(r"^#include <(gst/|glib)", text, re.MULTILINE), path
        assert folder.startswith("tools") or "<libav" not in text, path


def test_every_link_leads_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", (ROOT / page).read_text()):
            assert ((ROOT / page).parent / target).exists(), (page, target)
