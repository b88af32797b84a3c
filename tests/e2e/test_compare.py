"""gst-vq compare."""

import csv
import json
import os
import pty
import re
import shutil
import signal
import struct
import subprocess

import pytest
from encodes import BIRD
from support import FLOWER, TOOL, compare, encode, eventually, ffmpeg, refusal, run, succeed


def shown(result):
    return [frame["reference-frame"] for frame in result["frames"]]


def probe(path, entry):
    return succeed(
        "ffprobe", "-v", "error", "-select_streams", "v", "-show_entries", f"stream={entry}", "-of", "csv=p=0", path
    ).strip()


def test_several_files_give_one_table_with_bitrates(clips, tmp_path):
    names = ['gü té, "1".mp4', "=poor.mp4"]
    for source, name in zip(("good.mp4", "poor.mp4"), names, strict=True):
        shutil.copy(clips / source, tmp_path / name)
    table = succeed(
        TOOL, "compare", clips / "source.mkv", *names, "--json", "out.json", "--csv", "out.csv", cwd=tmp_path
    )
    stored = json.loads((tmp_path / "out.json").read_text())
    good, poor = stored["results"]
    assert (stored["version"], stored["partial"], good["distorted"]) == (1, False, names[0])
    assert shown(good) == shown(poor) == list(range(100))
    assert good["summary"]["ssimulacra2-mean"] > poor["summary"]["ssimulacra2-mean"] + 20
    assert good["bitrate"] == pytest.approx(int(probe(clips / "good.mp4", "bit_rate")), rel=0.02)
    rows, legend = table.split("\n\n")
    assert (len(rows.splitlines()), legend.startswith("* On the convex hull")) == (7, True)
    assert all(
        text in table for text in (names[0], f"{good['bitrate'] / 1000:.0f} kb/s", f"{poor['summary']['ssim-p5']:.4f}")
    )
    rows = list(csv.DictReader((tmp_path / "out.csv").open()))
    assert {row["distorted"] for row in rows} == {names[0], "./=poor.mp4"}
    assert [float(row["psnr"]) for row in rows[100:]] == [frame["psnr"] for frame in poor["frames"]]


def test_edits_are_told_in_plain_words(clips, tmp_path):
    edits = "[0][0]freezeframes=60:79:59,select='between(n,10,89)*not(between(n,30,32))',"
    edits += "settb=1/25,setpts=N,scale=160:90"
    options = ["-lavfi", edits, "-r", 25, "-c:v", "libx264", "-crf", 34]
    edited = encode(clips / "source.mkv", tmp_path / "edited.ts", *options)
    table = succeed(TOOL, "compare", clips / "source.mkv", edited)
    for words in (
        "0.40 s earlier",
        "Dropped 3 frames of the reference before frame 20",
        "Froze for 20 frames from frame 47",
        "ends early",
    ):
        assert words in table


def test_audio_is_ignored_even_if_it_is_longer_and_rotation_is_applied(clips, tmp_path):
    turned = encode(clips / "source.mkv", tmp_path / "turned.mp4", "-vf", "transpose=clock", "-qp", 0)
    ffmpeg("-i", turned, "-f", "lavfi", "-i", "sine=d=6", "-c:v", "copy", tmp_path / "tagged.mp4")
    # FFmpeg 5 and 7 have no option in common for the track's matrix.
    data = bytearray((tmp_path / "tagged.mp4").read_bytes())
    struct.pack_into(">5i", data, data.index(b"tkhd", data.rindex(b"moov")) + 44, 0, -65536, 0, 65536, 0)
    (tmp_path / "tagged.mp4").write_bytes(data)
    summary = compare(clips / "source.mkv", tmp_path / "tagged.mp4")[0]["summary"]
    assert (summary["scored"], summary["psnr-min"]) == (100, 60)


def test_raw_files_with_odd_sizes_and_images(clips, tmp_path):
    encode(clips / "source.mkv", tmp_path / "odd.mkv", "-s", "161x91", "-c:v", "ffv1", "-pix_fmt", "yuv420p10le")
    ffmpeg("-i", tmp_path / "odd.mkv", tmp_path / "odd.yuv")
    summary = compare(tmp_path / "odd.yuv", tmp_path / "odd.mkv", "--size=161x91", "--format=I420_10LE")[0]["summary"]
    assert (summary["scored"], summary["psnr-min"]) == (100, 72)
    ffmpeg("-i", FLOWER, "-q", 5, tmp_path / "flower.jpg")
    assert 75 < compare(FLOWER, tmp_path / "flower.jpg")[0]["summary"]["ssimulacra2-mean"] < 90


@pytest.mark.parametrize("align", ["auto", "content", "time", "index"])
def test_a_range_gives_the_same_scores_as_the_whole(clips, align):
    files = [clips / "source.mkv", clips / "poor.mp4", f"--align={align}", "--metrics=psnr,ms-ssim"]
    part = compare(*files, "--start=0:01.2", "--duration=1")[0]["frames"]
    assert [frame["ms-ssim"] for frame in part] == [frame["ms-ssim"] for frame in compare(*files)[0]["frames"][30:55]]


@pytest.mark.parametrize(("size", "layout"), [("426x240", "yuv420p"), ("162x91", "yuv422p10le"), ("64x36", "gray")])
def test_y4m_of_any_size_and_depth_can_be_read_and_sought(clips, tmp_path, size, layout):
    ffmpeg("-i", clips / "source.mkv", "-s", size, "-pix_fmt", layout, "-strict", -1, tmp_path / "source.y4m")
    ffmpeg("-i", tmp_path / "source.y4m", "-c:v", "ffv1", tmp_path / "copy.mkv")
    options = ["--metrics=psnr", "--start=1.3", "--duration=1", "--report=report.html"]
    result = compare("source.y4m", "copy.mkv", *options, cwd=tmp_path)[0]
    assert (result["summary"]["scored"], result["summary"]["psnr-min"]) == (26, 72 if "10" in layout else 60)
    assert "data:image/png" in (tmp_path / "report.html").read_text()


def test_full_range_is_read_from_y4m(clips, tmp_path):
    ffmpeg("-i", clips / "source.mkv", "-frames:v", 5, "-pix_fmt", "yuvj420p", "-strict", -1, tmp_path / "full.y4m")
    ffmpeg("-i", clips / "source.mkv", "-frames:v", 5, tmp_path / "untagged.yuv")
    result = compare(tmp_path / "untagged.yuv", tmp_path / "full.y4m", "--size=320x180", "--metrics=psnr")[0]
    assert (result["warnings"], result["summary"]["psnr-min"] > 50) == ([], True)


def test_a_range_counts_from_the_first_frame_when_the_sound_begins_earlier(clips, tmp_path):
    ffmpeg("-i", clips / "source.mkv", *"-f lavfi -i sine=d=4 -c:v copy -c:a aac".split(), tmp_path / "sound.mkv")
    options = ["--metrics=psnr", "--start=1.3", "--duration=1"]
    files = [clips / "source.mkv", tmp_path / "sound.mkv"]
    assert compare(*files, *options, "--align=index")[0]["summary"]["psnr-min"] == 60
    assert len(succeed(TOOL, "compare", *files, *options).splitlines()) == 2


def test_another_rate_and_a_ruined_end_are_not_called_an_early_end(clips, tmp_path):
    def said(name, *options):
        done = run(TOOL, "compare", clips / "source.mkv", tmp_path / name, "--metrics=psnr", *options)
        return done.returncode, done.stdout + done.stderr

    encode(clips / "source.mkv", tmp_path / "half.mp4", "-vf", "framestep=2")
    _, text = said("half.mp4")
    assert ("12.50 frames a second" in text, "Dropped" in text, "ends early" in text) == (True, False, False)
    encode(clips / "source.mkv", tmp_path / "black.mp4", "-vf", "drawbox=t=fill:enable='gte(n,50)'")
    status, text = said("black.mp4", "--fail-if=psnr-min<20", "--align=content")
    assert (status, "not judged the 50 frames" in text, "ends early" in text) == (0, True, False)
    status, text = said("black.mp4", "--fail-if=psnr-min<20")
    assert (status, "Could not recognise 50 frames" in text, "ends early" in text) == (1, True, False)
    encode(clips / "source.mkv", tmp_path / "short.mp4", "-frames:v", 20)
    status, text = said("short.mp4", "--duration=2", "--fail-if=reference-continues>0")
    assert (status, "ends early" in text) == (1, True)


def test_a_truncated_file_does_not_cost_the_others_their_results(clips, bad_files):
    done = run(TOOL, "compare", clips / "source.mkv", "good.mp4", "cut-source.mkv", "--json=-", cwd=bad_files)
    good, cut = json.loads(done.stdout)["results"]
    assert (done.returncode, good["summary"]["scored"], good["warnings"]) == (2, 100, [])
    assert "truncated" in cut["warnings"][0]


def test_the_heatmap_is_a_playable_video(clips, tmp_path):
    compare(
        clips / "source.mkv",
        clips / "poor.mp4",
        "--heatmap",
        tmp_path / "map.mp4",
        "--distorted-crop=319:179:0:0",
        "--reference-crop=319:179:0:0",
    )
    assert probe(tmp_path / "map.mp4", "codec_name,nb_frames") == "h264,100"


def test_fail_if(clips, tmp_path):
    def status(name, *rules):
        return run(TOOL, "compare", clips / "source.mkv", name, *(f"--fail-if={rule}" for rule in rules)).returncode

    assert status(clips / "good.mp4", "ssimulacra2-p5<60", "missing>0") == 0
    assert status(clips / "poor.mp4", "ssimulacra2-p5<60", "missing>0") == 1
    ffmpeg("-f", "lavfi", "-i", "testsrc=d=1:s=320x180", tmp_path / "unrelated.mp4")
    assert status(tmp_path / "unrelated.mp4", "missing>0") == 2


@pytest.fixture(scope="module")
def bad_files(clips, tmp_path_factory):
    folder = tmp_path_factory.mktemp("bad")
    for name in ("good.mp4", "source.mkv"):
        whole = (clips / name).read_bytes()
        (folder / f"cut-{name}").write_bytes(whole[: len(whole) // 2])
    ffmpeg("-i", clips / "good.mp4", "-c", "copy", "-movflags", "faststart", folder / "fast.mp4")
    os.truncate(folder / "fast.mp4", (folder / "fast.mp4").stat().st_size * 2 // 3)
    (folder / "empty.mp4").touch()
    (folder / "text.mp4").write_text("This is no video.\n" * 100)
    (folder / "short.yuv").write_bytes(bytes(1000))
    ffmpeg("-f", "lavfi", "-i", "sine=d=1", folder / "sound.mkv")
    (folder / "unknown.mkv").write_bytes(
        (clips / "source.mkv").read_bytes().replace(b"V_MPEG4/ISO/AVC", b"V_MPEG4/ISO/XYZ")
    )
    (folder / "huge.y4m").write_bytes(b"YUV4MPEG2 W20000 H16 F25:1 Cmono\nFRAME\n" + bytes(320000))
    shutil.copy(clips / "good.mp4", folder)
    for name in ("cut.avi", "cut.y4m"):
        ffmpeg("-i", clips / "good.mp4", "-frames:v", 20, folder / name)
        os.truncate(folder / name, (folder / name).stat().st_size * 2 // 3)
    return folder


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("absent.mp4", "absent.mp4: No such file"),
        ("empty.mp4", "empty.mp4: the file is empty"),
        ("text.mp4", "text.mp4: it is not a video"),
        ("sound.mkv", "sound.mkv: it has no video"),
        ("cut-good.mp4", "cut-good.mp4: it is truncated"),
        ("cut-source.mkv", "cut-source.mkv: it is truncated"),
        ("fast.mp4", "fast.mp4: it is truncated"),
        ("cut.avi", "cut.avi: it is truncated"),
        ("cut.y4m", "cut.y4m: it is truncated"),
        ("huge.y4m", "huge.y4m: its size is 20000x16"),
        ("absent%03d.png", "absent%03d.png: no file has such a name"),
        ("- -", "only one input"),
        ("good.mp4 --max-memory 2X", "512M"),
        ("good.mp4 --search-window -1s", "--search-window does not take"),
        ("good.mp4 --film-grain maybe", "(on, off)"),
        ("good.mp4 --align survey", "(time, index, content, auto)"),
        ("good.mp4 --offset 0.04", "in ns"),
        ("good.mp4 --heatmap /dev/full", "/dev/full: "),
        ("unknown.mkv", "unknown.mkv: FFmpeg has no decoder"),
        (".", ".: it is a folder"),
        ("short.yuv", "short.yuv: a raw file needs --size"),
        ("short.yuv --size 320x180", "short.yuv: it is truncated"),
        ("good.mp4 --metrics lpips", '--metrics does not take "lpips" (psnr, ssim'),
        ("good.mp4 --interval 0", '--interval does not take "0"'),
        ("good.mp4 --reference-crop 1", "W:H:X:Y"),
        ("good.mp4 --start 1:00", "good.mp4: --start lies beyond its end"),
        ("good.mp4 --fail-if psnr<3", "the summary has no such field"),
        ("good.mp4 --fail-if butteraugli-max>3", "butteraugli is not in --metrics"),
        ("good.mp4 --json good.mp4", "would be overwritten"),
        ("good.mp4 --csv /dev/full", "/dev/full: cannot write: No space left"),
        ("good.mp4 --report nowhere/report.html", "cannot write"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(clips, bad_files, arguments, words):
    done = run(TOOL, "compare", clips / "source.mkv", *arguments.split(), cwd=bad_files)
    assert done.returncode == 2
    assert len(done.stderr.splitlines()) == 1, done.stderr
    assert words in done.stderr


def test_a_terminal_shows_progress_and_an_interrupt_keeps_what_was_scored(clips, tmp_path):
    ffmpeg("-stream_loop", 200, "-i", clips / "good.mp4", "-c", "copy", tmp_path / "long.mp4")
    terminal, far_end = pty.openpty()
    command = [TOOL, "compare", "long.mp4", "long.mp4", "--align=time", "--json=out.json", "--heatmap=map.mp4"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=far_end, text=True) as process:
        os.close(far_end)
        seen = b""
        # Until a frame is scored, there is no rate.
        while not re.search(rb" fps, [\d:]+ left", seen):
            seen += os.read(terminal, 999)
        process.send_signal(signal.SIGINT)
        assert "Partial" in process.communicate(timeout=60)[0]
    stored = json.loads((tmp_path / "out.json").read_text())
    frames = len(stored["results"][0]["frames"])
    assert (process.returncode, stored["partial"]) == (2, True)
    assert (
        0 < frames == stored["results"][0]["summary"]["frames"] == int(probe(tmp_path / "map.mp4", "nb_frames")) < 20000
    )


def test_files_in_step_do_not_fill_the_search_window(tmp_path):
    files = tmp_path / "source.mkv", tmp_path / "encode.mkv"
    outputs = [
        word for crf, path in zip((16, 28), files, strict=True) for word in ("-preset", "ultrafast", "-crf", crf, path)
    ]
    ffmpeg(*BIRD, *outputs)

    def peak_frames(align):
        process = subprocess.Popen([TOOL, "compare", *files, "--metrics=psnr", "--threads=1", f"--align={align}"])
        _, status, used = os.wait4(process.pid, 0)
        process.returncode = status
        assert status == 0
        return used.ru_maxrss * 1024 / (1280 * 720 * 1.5)

    assert peak_frames("auto") - peak_frames("index") < 50


def test_flags_that_would_mislead(clips):
    files = ["compare", clips / "source.mkv", clips / "good.mp4", "--metrics=psnr"]
    assert "frame-messages" in refusal(*files, "--frame-messages=false")
    for value, warned in (("1", True), ("1s", False), ("0", False), ("40000000", False)):
        done = run(TOOL, *files, "--align=time", f"--offset={value}")
        assert (done.returncode, "is in nanoseconds" in done.stderr) == (0, warned)


@pytest.mark.parametrize("align", ["time", "auto"])
def test_an_interrupt_leaves_no_frame_without_its_partner(clips, tmp_path, align):
    # The reference is the slower to decode, so the distorted side is ahead.
    encode(clips / "source.mkv", tmp_path / "large.mp4", "-s", "640x360", "-crf", 8)
    for name, clip in (("a.mp4", tmp_path / "large.mp4"), ("b.mp4", clips / "good.mp4")):
        ffmpeg("-stream_loop", 200, "-i", clip, "-c", "copy", tmp_path / name)
    options = [f"--align={align}", "--metrics=psnr", "--search-window=1s", "--json=-", "--log-file=log.csv"]
    with subprocess.Popen([TOOL, "compare", "a.mp4", "b.mp4", *options], cwd=tmp_path, stdout=subprocess.PIPE) as tool:
        eventually(lambda: len((tmp_path / "log.csv").read_text()) > 999)
        tool.send_signal(signal.SIGINT)
        (result,) = json.loads(tool.communicate(timeout=60)[0])["results"]
    assert 0 < len(result["frames"]) == result["summary"]["frames"] < 20000
    assert all(frame["frame"] == frame["reference-frame"] for frame in result["frames"])


def test_a_dry_run_checks_but_writes_nothing(clips, tmp_path):
    command = [TOOL, "compare", clips / "source.mkv", "--dry-run", "--json", tmp_path / "a.json"]
    assert succeed(*command, clips / "poor.mp4", "--fail-if=psnr-mean<99") == ""
    for more, cause in ((["absent.mp4"], "No such file"), ([clips / "poor.mp4", "--display=absent"], "absent")):
        done = run(*command, *more)
        assert (done.returncode, cause in done.stderr) == (2, True)
    assert list(tmp_path.iterdir()) == []
