"""Nothing is lost to a bad file, a careless output, a blocked pipe or a lack of memory."""

import json
import os
import shutil
import signal
import subprocess
import time

import pytest
from encodes import BIRD
from support import ROOT, TOOL, compare, encode, eventually, ffmpeg, refusal, run, succeed


@pytest.mark.parametrize("options", [[], ["--heatmap=heat.mp4"], ["--start=2"], ["--shard=0/1"]])
def test_bad_files_leave_the_others_results(clips, tmp_path, options):
    hdr = ["-pix_fmt", "yuv420p10le", "-vf", "setparams=color_trc=smpte2084:color_primaries=bt2020"]
    encode(clips / "source.mkv", tmp_path / "hdr.mp4", *hdr)
    (tmp_path / "junk.mp4").write_text("not a video" * 100)
    bad = ["absent.mp4", "hdr.mp4", "junk.mp4"]
    if "--start=2" in options:
        bad.append(encode(clips / "source.mkv", tmp_path / "short.mp4", "-t", 1).name)
    good = [clips / "good.mp4", clips / "poor.mp4"]
    files = [bad[0], good[0], *bad[1:], good[1]]
    done = run(TOOL, "compare", clips / "source.mkv", *files, *options, "--json=all.json", cwd=tmp_path)
    document = json.loads((tmp_path / "all.json").read_text())
    assert (done.returncode, [file["distorted"] for file in document["failed"]]) == (2, bad)
    assert all(f"gst-vq: {name}: " in done.stderr for name in bad)
    alone = compare(clips / "source.mkv", *good, *(option for option in options if "heat" not in option))
    assert [result["frames"] for result in document["results"]] == [result["frames"] for result in alone]
    merged = run(TOOL, "merge", "all.json", cwd=tmp_path)
    assert (merged.returncode, "HDR cannot be compared" in merged.stderr, "poor.mp4" in merged.stdout) == (
        2,
        True,
        True,
    )
    if "--heatmap=heat.mp4" in options:
        assert "nb_frames=100" in succeed("ffprobe", "-show_streams", tmp_path / "heat-5.mp4")


def test_no_output_replaces_an_input(clips, tmp_path):
    source = shutil.copy(clips / "good.mp4", tmp_path / "a b.mp4")
    shutil.copy(next((ROOT / "build/models").glob("vmaf_v0.6.1*.json")), tmp_path / "model.json")
    (tmp_path / "link.csv").symlink_to(source)
    ffmpeg("-i", source, "-frames:v", 3, tmp_path / "%02d.png")
    ffmpeg("-i", source, "-c", "copy", "-master_pl_name", "master.m3u8", tmp_path / "h.m3u8")
    ffmpeg("-i", source, "-c", "copy", tmp_path / "d.mpd")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for arguments in (
        [source.as_uri(), "--csv=a b.mp4"],
        [source.as_uri(), "--heatmap=link.csv"],
        [source, "--vmaf-model=model.json", "--json=./model.json"],
        ["%02d.png", "--report=02.png"],
        ["master.m3u8", "--log-file=h0.ts"],
        ["d.mpd", "--heatmap=chunk-stream0-00001.m4s"],
    ):
        assert "is an input, and would be overwritten" in refusal(
            "compare", clips / "source.mkv", *arguments, cwd=tmp_path
        )
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    (tmp_path / "old.json").write_text("{}")
    succeed(TOOL, "compare", source, "d.mpd", "master.m3u8", "--metrics=psnr", "--json=old.json", cwd=tmp_path)


@pytest.mark.parametrize("output", ["--csv=-", "--csv=fifo", "--log-file=fifo", "--heatmap=fifo"])
def test_an_interrupt_ends_a_run_that_is_blocked_on_its_output(films, tmp_path, output):
    os.mkfifo(tmp_path / "fifo")
    film = films[0] / "pan.mkv"
    command = [TOOL, "compare", film, film, "--metrics=psnr", "--json=kept.json", output]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            if output.startswith("--csv"):
                eventually((tmp_path / "kept.json").exists)
            time.sleep(1)
            assert process.poll() is None
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 2
        finally:
            process.kill()


@pytest.mark.parametrize("outputs", [[], ["--heatmap=heat.mp4", "--report=report.html"]])
def test_with_little_address_space_it_works_or_says_so(tmp_path, outputs):
    source = tmp_path / "source.mp4"
    ffmpeg(*BIRD, "-frames:v", 20, "-pix_fmt", "yuv420p", "-preset", "ultrafast", source)
    arguments = [source, encode(source, tmp_path / "a.mp4", "-s", "960x540")]
    (expected,) = compare(*arguments)
    outcomes = set()
    for megabytes in range(200, 701, 25):
        done = run(
            "prlimit", f"--as={megabytes << 20}", TOOL, "compare", *arguments, *outputs, "--json", "-", cwd=tmp_path
        )
        # With too little even for its libraries, the system's loader refuses it.
        if done.returncode == 127 and "error while loading shared libraries" in done.stderr:
            continue
        outcomes.add(done.returncode)
        if done.returncode == 0:
            assert json.loads(done.stdout)["results"][0]["frames"] == expected["frames"], megabytes
        else:
            assert (done.returncode, "out of memory" in done.stderr) == (2, True), (megabytes, done.stderr)
    assert outcomes == {0, 2}


def test_a_lack_of_threads_is_named(clips):
    # No thread can have a stack of this size, and unlike a limit on their number, that binds root too.
    done = run("prlimit", f"--stack={1 << 46}", TOOL, "compare", clips / "source.mkv", clips / "good.mp4")
    assert (done.returncode, "cannot start a thread" in done.stderr) == (2, True), done.stderr


def test_the_gate_still_judges_the_other_files(clips):
    files = [clips / name for name in ("source.mkv", "absent.mp4", "poor.mp4")]
    done = run(TOOL, "compare", *files, "--metrics=psnr", "--fail-if=psnr-mean<50")
    assert (done.returncode, "poor.mp4: psnr-mean is" in done.stderr) == (2, True)
