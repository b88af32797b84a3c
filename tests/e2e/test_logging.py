"""GST_DEBUG=vq* and -v say what the engine does, and change nothing."""

import json
import os
import re

import pytest
from support import TOOL, encode, ffmpeg, pan, run


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    """The encode lacks frames 20 to 24, and has bars."""
    folder = tmp_path_factory.mktemp("logging")
    ffmpeg(*pan(60), "-crf", 10, folder / "source.mkv")
    edit = "select='not(between(n,20,24))',setpts=N/25/TB,pad=320:240:0:30"
    return folder / "source.mkv", encode(folder / "source.mkv", folder / "100%s cut.mkv", "-vf", edit, "-r", 25)


def decisions(log):
    return re.findall(r"frame (\d+) \(.*?\): reference frame (\d+) by the pictures; offset .* ms; distance 0\.\d+", log)


def element_log(pair, debug):
    sides = [
        word
        for path, pad in zip(pair, ("reference", "distorted"), strict=True)
        for word in ("filesrc", f"location={path}", "!", "decodebin", "!", f"vq.{pad}")
    ]
    environment = os.environ | {"GST_DEBUG": debug, "GST_DEBUG_NO_COLOR": "1"}
    done = run("gst-launch-1.0", "-q", "vqcompare", "name=vq", "align=auto", "!", "fakesink", *sides, env=environment)
    assert done.returncode == 0, done.stderr
    return done.stderr


def test_each_frames_decision_is_one_line_at_level_6(pair):
    log = element_log(pair, "vq*:6")
    assert decisions(log) == [(str(n), str(n if n < 20 else n + 5)) for n in range(55)]
    assert set(re.findall(r" (vq\w+) gst-vq\S*<vq>", log)) == {"vqflow", "vqpairing", "vqframing", "vqscoring"}
    assert len(re.findall(r"vqscoring.* psnr=\d+\.\d+", log)) == 55


def test_a_category_and_a_level_choose_the_lines(pair):
    log = element_log(pair, "vqpairing:5")
    assert "event=missing, frame=20, count=5" in log
    assert not decisions(log) and "vqflow" not in log
    assert "gst-vq:" not in element_log(pair, "0")


def test_the_program_logs_on_standard_error_and_gives_the_same_result(pair):
    quiet, some, every = (run(TOOL, "compare", *pair, "--json", "-", *flags) for flags in ([], ["-v"], ["-vv"]))
    assert json.loads(quiet.stdout) == json.loads(some.stdout) == json.loads(every.stdout)
    assert "gst-vq: flow:" not in quiet.stderr
    assert f"gst-vq: framing: {pair[1]}: frame 0: the best fit is all of the reference and 320:180:0:30" in some.stderr
    assert not decisions(some.stderr) and ("20", "25") in decisions(every.stderr)


def test_the_passes_go_on_until_nothing_is_left_to_redo(pair, tmp_path):
    """Its pictures come from beyond the search window, and have bars."""
    late = encode(pair[0], tmp_path / "late.mkv", "-vf", "trim=start_frame=30,setpts=PTS-STARTPTS,pad=320:240:0:30")
    done = run(TOOL, "compare", pair[0], late, "--search-window", "200ms", "-v", "--json", "-")
    assert re.findall(r"a pass to (.*) 1 file", done.stderr)[:3] == ["score", "survey", "score by the survey"]
    assert "it is read again, since its pairing is in doubt" in done.stderr
    frames = json.loads(done.stdout)["results"][0]["frames"]
    assert [frame["reference-frame"] for frame in frames] == list(range(30, 60))


def test_compare_needs_no_plugin(pair, tmp_path):
    nowhere = {"GST_PLUGIN_PATH": "", "GST_PLUGIN_SYSTEM_PATH": "", "GST_REGISTRY": str(tmp_path / "registry")}
    assert run(TOOL, "compare", *pair, "--metrics", "vmaf", env=os.environ | nowhere).returncode == 0
    assert "cannot find the vq plugin" in run(TOOL, "monitor", "fakesrc", env=os.environ | nowhere).stderr
