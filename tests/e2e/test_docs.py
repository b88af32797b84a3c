"""The manual's commands, examples and reference are true."""

import json
import os
import re
import shutil
import sys

import migrating
import pytest
import samples
from support import ROOT, TOOL, code_blocks, ffmpeg, run, succeed

PAGES = ["README.md", *sorted(f"docs/{page.name}" for page in (ROOT / "docs").glob("*.md"))]
COMMANDS = [
    block
    for page in PAGES
    for block in code_blocks(page, "sh")
    if re.search(r"^gst-(launch|vq)|\| gst-vq", block, re.MULTILINE) and "migrating" not in page
]


@pytest.fixture(scope="module")
def folder(clips, tmp_path_factory):
    """The files that the manual speaks of."""
    folder = tmp_path_factory.mktemp("manual")
    ffmpeg("-i", clips / "source.mkv", "-frames:v", 40, "-crf", 10, "-preset", "veryfast", folder / "source.mp4")
    ffmpeg("-i", folder / "source.mp4", "-crf", 14, "-preset", "veryfast", folder / "encode.mkv")
    shutil.copy(folder / "encode.mkv", folder / "other.mkv")
    for crf in (22, 27, 32, 37):
        for name, preset in (("fast", "ultrafast"), ("slow", "medium")):
            ffmpeg("-i", folder / "source.mp4", "-crf", crf, "-preset", preset, folder / f"{name}-{crf}.mp4")
    return folder


@pytest.mark.parametrize("command", COMMANDS, ids=range(len(COMMANDS)))
def test_every_command_runs_and_scores(folder, command):
    # Live sources get an end, and the monitor a free port.
    command = command.replace("is-live=true", "is-live=true num-buffers=20").replace(
        "gst-vq monitor", "gst-vq monitor --listen 127.0.0.1:0"
    )
    # Other versions take no Vulkan images, and upload the frames themselves.
    if "vulkanupload" in command and not re.search(r"GStreamer 1\.2[26]\.", succeed("gst-launch-1.0", "--version")):
        assert "VulkanImage" not in succeed("gst-inspect-1.0", "vqcompare")
        command = command.replace(" ! vulkanupload", "").replace("name=vq", "name=vq backend=vulkan")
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
    consumers = [[folder / "consumer"], [sys.executable, ROOT / "docs/examples/consumer.py"]]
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
    sources = [path for top in ("gst", "kernels", "lib", "shaders", "tools") for path in (ROOT / top).rglob("*.*")]
    sources = [path for path in sources if path.suffix in (".h", ".cc")]
    assert {str(path.parent.relative_to(ROOT)) for path in sources} == set(layers)
    for path in sources:
        folder, text = str(path.parent.relative_to(ROOT)), path.read_text()
        for included in re.findall(r'^#include "(.*)/[^/]*"', text, re.MULTILINE):
            assert layers.index(included) >= layers.index(folder), (path, included)
            assert included == "gst/media" or not (included.startswith("gst") and folder.startswith("tools")), (
                path,
                included,
            )
        if layers.index(folder) >= layers.index("lib/api"):
            assert not re.search(r"^#include <(gst/|glib)", text, re.MULTILINE), path
        assert folder.startswith("tools") or "<libav" not in text, path


def test_every_link_leads_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", (ROOT / page).read_text()):
            assert ((ROOT / page).parent / target).exists(), (page, target)
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)", (ROOT / page).read_text()):
            headings = re.findall(
                r"^#+ (.*)", ((ROOT / page).parent / (target or page.split("/")[-1])).read_text(), re.MULTILINE
            )
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings], (
                page,
                anchor,
            )


@pytest.mark.parametrize(("theirs", "ours"), migrating.PAIRS, ids=range(len(migrating.PAIRS)))
def test_our_command_gives_their_number(tmp_path, theirs, ours):
    migrating.write_files(tmp_path)
    recorded = json.loads(migrating.ANSWERS.read_text())
    expected = recorded[theirs] if theirs in recorded else migrating.number_of(theirs, tmp_path)
    tolerance = 0.05 if "vmaf" in ours else 0.001 if "xpsnr" in ours else 0.0001
    assert migrating.number_of(ours, tmp_path) == pytest.approx(expected, abs=tolerance)


def test_the_help_the_man_page_and_the_manual_have_the_same_flags():
    def flags(text):
        return set(re.findall(r"(?<![\w-])--([a-z][a-z-]*)", text)) - {"help"}

    properties = set(re.findall(r"(?m)^\| `([a-z-]+)` \|", (ROOT / "docs/elements.md").read_text()))
    man = (ROOT / "tools/gst-vq/gst-vq.1").read_text().replace("\\-", "-")
    for command, page in (
        ("compare", "compare"),
        ("merge", "cluster"),
        ("monitor", "monitor"),
        ("gst-vq-slurm", "cluster"),
    ):
        asked = [TOOL.with_name(command)] if command.startswith("gst") else [TOOL, command]
        offered = flags("\n".join(re.findall(r"(?m)^  (?:-v, )?(--[\w-]+)", succeed(*asked, "--help"))))
        section = man.split(f".SH OPTIONS OF {command.upper()}\n")[1].split("\n.SH ")[0]
        in_man = flags("\n".join(re.findall(r"(?m)^\.TP\n(.*)", section)))
        assert offered - properties <= in_man <= offered, command
        assert offered - properties <= flags((ROOT / f"docs/{page}.md").read_text()), command
    for metric in re.search(r"The metrics to compute \((.*)\)", succeed(TOOL, "compare", "--help"))[1].split(", "):
        assert re.search(rf"\s{metric}[,.\s]", man) and f"| `{metric}` |" in (ROOT / "docs/metrics.md").read_text()


def test_every_symptom_is_in_the_words_of_the_source():
    source = "".join(
        path.read_text() for top in ("gst", "kernels", "lib", "tools") for path in (ROOT / top).rglob("*.[ch]*")
    )
    source = re.sub(r'"\s+"', "", source)
    quotes = re.findall(
        r'"([^"|]+)"', "\n".join(re.findall(r'(?m)^\| ("[^|]*)', (ROOT / "docs/troubleshooting.md").read_text()))
    )
    assert len(quotes) > 50
    assert [words for quote in quotes for words in quote.split("…") if words.strip() not in source] == []


def test_the_symptoms_have_every_code_under_its_level():
    codes = re.findall(r'\{Code::\w+, "([\w-]+)",\s+Level::(\w+)', (ROOT / "lib/finding/codes.h").read_text())
    page = (ROOT / "docs/troubleshooting.md").read_text()
    listed = [
        (code, level)
        for level in ("defect", "warning", "remark")
        for code in re.findall(r"(?m)^\| `([\w-]+)` \|", page.split(f"\n## {level.title()}s\n")[1].split("\n## ")[0])
    ]
    assert sorted(listed) == sorted(codes) and len(codes) > 40


def test_every_sample_is_what_the_program_prints(tmp_path):
    """But for its numbers, which depend on the encoder's version."""

    def words(text):
        return re.sub(r"[-+]?\d[\d.e+-]*", "0", text).split()

    text = "".join(page.read_text() for page in samples.PAGES)
    shown = {name: words(block) for _, name, block, _ in samples.SAMPLE.findall(text)}
    assert shown == {name: words(block) for name, block in samples.printed(tmp_path).items()}
    # The one other is a display, which is input.
    assert len(re.findall(r"(?m)^```(text|json)$", text)) == len(shown) + 1
