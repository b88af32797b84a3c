"""What gst-vq compare reads: formats, tags, pipes, URLs, odd names, and damaged files."""

import json
import os
import random
import re
import shutil
import signal
import struct
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import DIRECT, FLOWER, TOOL, compare, encode, ffmpeg, run, sample, serving, succeed


def psnr(reference, distorted, *options, **more):
    return compare(reference, distorted, "--metrics=psnr", *options, **more)[0]


def perfect(result, frames=100, depth=8):
    return (result["summary"]["scored"], result["summary"]["psnr-min"]) == (frames, 6 * depth + 12)


def pixel_formats():
    """Those that FFmpeg can write, with the bits of their components."""
    rows = re.findall(r"^.O[^H].. (\w+) +\d +\d+ +([\d-]+)$", succeed("ffmpeg", "-pix_fmts"), re.MULTILINE)
    return {name: max(map(int, bits.split("-"))) for name, bits in rows}


def format_of(path):
    return run("ffprobe", "-v", "error", "-show_entries", "stream=pix_fmt", "-of", "csv=p=0", path).stdout.strip()


def test_every_format_of_ffv1_and_raw_nut_comes_through_whole(tmp_path):
    formats = pixel_formats()
    ffv1 = re.search("pixel formats: (.*)", succeed("ffmpeg", "-h", "encoder=ffv1"))[1].split()
    ffmpeg("-i", FLOWER, "-vf", "scale=68:52", "-pix_fmt", "rgb48be", tmp_path / "seed.png")

    def check(name):
        nut, raw, mkv = (tmp_path / f"{name}.{ending}" for ending in ("nut", "raw", "mkv"))
        outputs = ["-pix_fmt", name, "-c:v", "rawvideo", nut, "-pix_fmt", name, "-f", "rawvideo", raw]
        outputs += ["-pix_fmt", name, "-c:v", "ffv1", "-strict", -2, mkv] * (name in ffv1)
        ffmpeg("-i", tmp_path / "seed.png", *outputs)
        others = [nut] * (format_of(nut) == name) + [mkv] * (name in ffv1)
        results = compare(raw, raw, *others, "--size=68x52", f"--format={name}", "--align=index", "--metrics=psnr")
        depth = min(max(formats[name], 8), 16)
        return len(others), [name for result in results if not perfect(result, 1, depth)]

    with ThreadPoolExecutor(2) as pool:
        outcomes = list(pool.map(check, sample(formats, 3)))
    assert [name for _, wrong in outcomes for name in wrong] == []
    assert sum(count for count, _ in outcomes) > 150 * len(outcomes) / len(formats)


@pytest.mark.parametrize(
    ("name", "layout", "depth", "chroma"),
    [
        ("yuv420p9le", "<u2", 9, (2, 2)),
        ("yuv422p14be", ">u2", 14, (2, 1)),
        ("yuv420p16le", "<u2", 16, (2, 2)),
        ("yuv440p12le", "<u2", 12, (1, 2)),
        ("yuv410p", "u1", 8, (4, 4)),
        ("gbrp16be", ">u2", 16, (1, 1)),
        ("gray10le", "<u2", 10, None),
    ],
)
def test_the_lowest_bit_of_every_plane_counts(tmp_path, name, layout, depth, chroma):
    chance = np.random.default_rng(1)
    sizes = [32 * 16] + ([32 * 16 // chroma[0] // chroma[1]] * 2 if chroma else [])
    planes = [chance.integers(0, 2**depth - 4, size) for size in sizes]
    np.concatenate(planes).astype(layout).tofile(tmp_path / "a.raw")
    np.concatenate([plane + i + 1 for i, plane in enumerate(planes)]).astype(layout).tofile(tmp_path / "b.raw")
    (frame,) = psnr("a.raw", "b.raw", "--size=32x16", f"--format={name}", "--align=index", cwd=tmp_path)["frames"]
    for step, plane in enumerate(("gbr" if "gbr" in name else "yuv")[: len(planes)], 1):
        assert frame[f"psnr-{plane}"] == pytest.approx(20 * np.log10((2**depth - 1) / step))


@pytest.mark.parametrize(
    ("name", "plain", "depth"),
    [
        ("pal8", "rgb24", 8),
        ("monow", "gray", 8),
        ("monob", "gray", 8),
        ("rgb565be", "rgb24", 8),
        ("bgr48be", "gbrp16le", 16),
        ("ya8", "gray", 8),
        ("yuva420p", "yuv420p", 8),
        ("yuyv422", "yuv422p", 8),
        ("nv21", "yuv420p", 8),
    ],
)
def test_packed_formats_equal_ffmpegs_own_unpacking(tmp_path, name, plain, depth):
    ffmpeg("-i", FLOWER, "-vf", "scale=64:48", "-pix_fmt", name, "-c:v", "rawvideo", tmp_path / "packed.nut")
    ffmpeg("-i", tmp_path / "packed.nut", "-pix_fmt", plain, "-c:v", "rawvideo", tmp_path / "plain.nut")
    assert perfect(psnr(tmp_path / "plain.nut", tmp_path / "packed.nut", "--align=index"), 1, depth)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.nut", "-c:v ffv1"),
        ("a.avi", "-c:v utvideo"),
        ("a.mkv", "-c:v ffvhuff -output_ts_offset 2"),
        ("a.mp4", "-c copy -output_ts_offset 3600"),
        ("a.h264", "-c copy"),
        ("a.ts", "-c copy"),
        ("a.m3u8", "-qp 0 -preset ultrafast -g 25 -hls_time 1 -hls_list_size 0"),
        ("a.y4m", ""),
        ("a.ivf", "-c:v libvpx-vp9 -lossless 1 -deadline realtime -cpu-used 8 -seekable 0"),
    ],
)
def test_lossless_copies_are_perfect_and_a_range_finds_the_same_frames(clips, tmp_path, name, options):
    ffmpeg("-i", clips / "source.mkv", *options.split(), tmp_path / name)
    whole = psnr(clips / "source.mkv", tmp_path / name)
    assert (perfect(whole), whole["warnings"], whole["remarks"]) == (True, [], [])
    assert perfect(psnr(clips / "source.mkv", tmp_path / name, "--align=index", "--start=2.5", "--duration=1s"), 26)


@pytest.mark.parametrize("name", ["a.bmp", "a.tiff", "a.dpx", "a.tga", "a.gif", "a.jxl", "a.ppm"])
def test_images_are_srgb_in_every_format(tmp_path, name):
    ffmpeg("-i", FLOWER, "-vf", "scale=96:64", *["-distance", 0] * name.endswith("jxl"), tmp_path / name)
    ffmpeg(
        "-i",
        tmp_path / name,
        "-frames:v",
        1,
        "-vf",
        "setparams=color_trc=unknown",
        "-pix_fmt",
        "rgb24",
        tmp_path / "b.png",
    )
    summary = compare(tmp_path / "b.png", tmp_path / name)[0]["summary"]
    assert (summary["psnr-min"], summary["ssimulacra2-min"]) == (60, 100)


def test_tags_arrive(clips, tmp_path):
    def differs(*tags, metric="ssimulacra2"):
        common = ["-i", clips / "source.mkv", "-frames:v", 2, "-c:v", "ffv1"]
        plain = "setparams=range=tv:colorspace=bt709:color_trc=bt709:color_primaries=bt709"
        ffmpeg(*common, "-vf", plain, "-chroma_sample_location", "left", tmp_path / "a.mkv")
        ffmpeg("-i", tmp_path / "a.mkv", "-c", "copy", *tags, tmp_path / "b.mkv")
        result = compare(tmp_path / "a.mkv", tmp_path / "b.mkv", "--align=index", f"--metrics={metric}")[0]
        return result["summary"][f"{metric}-max"] < 99.9, " ".join(result["warnings"])

    assert differs() == (False, "")
    for tag in ("color_range pc", "colorspace smpte170m", "color_trc gamma28", "color_primaries bt2020"):
        assert differs(*f"-{tag}".split())[0], tag
    assert differs("-chroma_sample_location", "center")[0]
    assert "aspect" in differs("-aspect", "4:3")[1]
    assert "interlaced" in differs("-field_order", "tt")[1]
    assert "ycgco, is not supported" in differs("-colorspace", "ycgco")[1]


@pytest.mark.parametrize(
    ("matrix", "undone"),
    [
        ((0, -1, 1, 0), "transpose=clock"),
        ((0, 1, -1, 0), "transpose=cclock"),
        ((-1, 0, 0, -1), "hflip,vflip"),
        ((-1, 0, 0, 1), "hflip"),
        ((0, 1, 1, 0), "transpose=cclock_flip"),
    ],
)
def test_rotations_and_mirrors_are_applied(clips, tmp_path, matrix, undone):
    common = ["-frames:v", 3, "-pix_fmt", "yuv420p10le", "-qp", 0]
    upright = encode(clips / "source.mkv", tmp_path / "upright.mp4", *common)
    turned = encode(upright, tmp_path / "turned.mp4", "-vf", undone, *common)
    # FFmpeg 5 and 7 have no option in common for the track's matrix.
    data = bytearray(turned.read_bytes())
    a, b, c, d = (65536 * value for value in matrix)
    struct.pack_into(">5i", data, data.index(b"tkhd", data.rindex(b"moov")) + 44, a, b, 0, c, d)
    turned.write_bytes(data)
    result = psnr(upright, turned)
    assert (perfect(result, 3, 10), "turned upright" in result["remarks"][0]) == (True, True)


def test_film_grain_can_be_left_off(clips, tmp_path):
    quiet = os.environ | {"SVT_LOG": "1"}
    noisy = ["-i", clips / "source.mkv", "-frames:v", 8, "-vf", "noise=alls=12:allf=t"]
    grain = "-c:v libsvtav1 -preset 12 -crf 20 -svtav1-params film-grain=30".split()
    succeed("ffmpeg", "-v", "error", *noisy, *grain, tmp_path / "grain.obu", env=quiet)
    ffmpeg("-i", tmp_path / "grain.obu", tmp_path / "with.y4m")
    assert perfect(psnr(tmp_path / "with.y4m", tmp_path / "grain.obu"), 8)
    on, off = (psnr(clips / "source.mkv", tmp_path / "grain.obu", f"--film-grain={way}") for way in ("on", "OFF"))
    assert off["summary"]["psnr-y-mean"] > on["summary"]["psnr-y-mean"] + 1


def test_the_stream_is_chosen_and_said(clips, tmp_path):
    ffmpeg("-i", clips / "source.mkv", "-frames:v", 1, tmp_path / "cover.jpg")
    inputs = [
        part for name in (tmp_path / "cover.jpg", clips / "poor.mp4", clips / "good.mp4") for part in ("-i", name)
    ]
    copy = "-map 0 -map 1 -map 2 -c copy -disposition:v:0 default -disposition:v:1 0 -disposition:v:2".split()
    ffmpeg(*inputs, *copy, "default", tmp_path / "three.mkv")
    poor, good = compare(clips / "source.mkv", clips / "poor.mp4", clips / "good.mp4", "--metrics=psnr")
    for options, stream, alone in (([], 2, good), (["--distorted-stream=1"], 1, poor)):
        result = psnr(clips / "source.mkv", tmp_path / "three.mkv", *options)
        assert (result["summary"], result["bitrate"]) == (alone["summary"], alone["bitrate"])
        assert f"Of its 3 video streams, stream {stream} is taken" in result["remarks"][0]
    assert perfect(psnr(tmp_path / "three.mkv", clips / "poor.mp4", "--reference-stream=1"))
    assert "no video stream 3" in run(TOOL, "compare", *[tmp_path / "three.mkv"] * 2, "--distorted-stream=3").stderr


def test_standard_input_and_pipes(clips, tmp_path):
    def piped(line):
        done = run("bash", "-c", f"{line} --metrics psnr --json -", cwd=tmp_path, env=os.environ | names)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)["results"][0]

    names = {"VQ": str(TOOL), "IN": str(clips / "source.mkv")}
    y4m = piped('ffmpeg -v error -i "$IN" -f yuv4mpegpipe - | "$VQ" compare "$IN" - --report r.html')
    assert (perfect(y4m), "no pictures" in y4m["remarks"][0]) == (True, True)
    assert "cannot be read a second time" in (tmp_path / "r.html").read_text()
    assert perfect(piped('ffmpeg -v error -i "$IN" -f rawvideo - | "$VQ" compare - "$IN" --size 320x180'))
    assert perfect(piped('"$VQ" compare <(cat "$IN") "$IN" --start 1 --duration 1'), 25)
    both = 'mkfifo a b; ffmpeg -nostdin -v error -y -i "$IN" -f yuv4mpegpipe b -f yuv4mpegpipe a & "$VQ" compare a b'
    assert perfect(piped(both))
    # The element would otherwise take the silence for a deadlock, after five seconds at max-memory.
    slow = '{ head -c 300000 "$IN"; sleep 7; tail -c +300001 "$IN"; } | "$VQ" compare "$IN" - --max-memory 400k'
    assert perfect(piped(slow))


def test_numbered_images(clips, tmp_path):
    folder = tmp_path / "100%d"
    folder.mkdir()
    ffmpeg("-i", clips / "source.mkv", "-frames:v", 12, "-pix_fmt", "rgb24", "-c:v", "png", tmp_path / "all.mov")
    succeed("ffmpeg", "-v", "error", "-i", "../all.mov", "-start_number", 1001, "f%04d.png", cwd=folder)
    assert perfect(psnr(tmp_path / "all.mov", folder / "f%04d.png"), 12)
    assert perfect(psnr(tmp_path / "all.mov", folder / "f%04d.png", "--start=200ms", "--align=index"), 7)
    (folder / "f1005.png").unlink()
    assert "f1005.png is missing" in run(TOOL, "compare", tmp_path / "all.mov", folder / "f%04d.png").stderr


@pytest.mark.parametrize("name", ["-a.mkv", "--b.mkv", "concat:a|b.mkv", "http:a.mkv", "a%03d.mkv", "a?b#c.mkv"])
def test_a_path_is_a_path(clips, tmp_path, name):
    shutil.copy(clips / "source.mkv", tmp_path / name)
    assert perfect(psnr(clips / "source.mkv", name, cwd=tmp_path))
    for ending in ("png", "tga"):
        ffmpeg("-i", clips / "source.mkv", "-frames:v", 1, tmp_path / f"plain.{ending}")
        shutil.copy(tmp_path / f"plain.{ending}", tmp_path / f"{name}.{ending}")
        assert perfect(psnr(f"plain.{ending}", f"{name}.{ending}", cwd=tmp_path), 1)


def test_urls_are_read_but_never_for_a_local_playlist(clips, tmp_path):
    shutil.copy(clips / "source.mkv", tmp_path)
    ffmpeg("-i", clips / "source.mkv", "-c", "copy", tmp_path / "list.m3u8")
    ffmpeg("-i", clips / "source.mkv", "-c", "copy", tmp_path / "list.mpd")
    with serving(tmp_path) as (address, asked):
        for name in ("source.mkv", "list.m3u8"):
            assert perfect(psnr(clips / "source.mkv", f"{address}/{name}", "--start=1", env=DIRECT), 75)
        assert "404" in run(TOOL, "compare", clips / "source.mkv", f"{address}/absent.mkv", env=DIRECT).stderr

        asked.clear()
        playlists = {
            "a.m3u8": (tmp_path / "list.m3u8").read_text().replace("list0", f"{address}/list0"),
            "b.m3u8": f"#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\n{address}/list.m3u8\n",
            "c.mpd": (tmp_path / "list.mpd").read_text().replace("<Period", f"<BaseURL>{address}/</BaseURL><Period"),
            "d.txt": f"ffconcat version 1.0\nfile {address}/source.mkv\n",
        }
        for name, text in playlists.items():
            (tmp_path / name).write_text(text)
            done = run(TOOL, "compare", clips / "source.mkv", tmp_path / name, env=DIRECT)
            assert (done.returncode, asked, len(done.stderr.splitlines())) == (2, [], 1), name


def test_options_as_people_type_them(clips):
    files = [clips / "source.mkv", clips / "poor.mp4"]
    typed = "--metrics PSNR,MS_SSIM --align Time --offset 40ms --max-memory 2G --duration 1.5s --fail-if PSNR-min<1"
    plain = "--metrics psnr+ms-ssim --align time --offset 40000000 --max-memory 2147483648 --duration 1.5"
    first, second = (compare(*files, *options.split())[0]["frames"] for options in (typed, plain))
    assert (first, first[0]["reference-frame"], len(first)) == (second, 1, 37)
    assert compare(*files, "--align=time", "--offset", "-80ms")[0]["frames"][0]["frame"] == 2


@pytest.mark.parametrize("codec", ["mpeg2video", "libx264 -crf 10"])
def test_concealed_frames_are_scored_and_counted(clips, tmp_path, codec):
    whole = encode(clips / "source.mkv", tmp_path / "whole.ts", *f"-c:v {codec} -g 25 -bf 0 -threads 1".split())
    data = bytearray(whole.read_bytes())
    # Inside the first key frame, whose packets all follow each other.
    del data[188 * 30 : 188 * 34]
    (tmp_path / "lossy.ts").write_bytes(data)
    result = psnr(clips / "source.mkv", tmp_path / "lossy.ts")
    assert (result["summary"]["scored"], result["summary"]["psnr-min"] < 30) == (100, True)
    assert any("concealed damage in 1 frame" in remark for remark in result["remarks"]), result["remarks"]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.mp4", "-movflags faststart -preset veryfast"),
        ("a.mkv", "-c:v libx265 -preset ultrafast -x265-params log-level=none"),
        ("a.ts", "-c:v mpeg2video"),
        ("a.webm", "-deadline realtime -cpu-used 8"),
        ("a.nut", "-c:v ffv1"),
        ("a.avi", "-c:v mjpeg"),
        ("a.y4m", ""),
        ("a.wmv", "-q:v 2"),
        ("a.gif", ""),
        ("a.png", "-frames:v 1"),
    ],
)
def test_no_cut_or_corruption_crashes_or_hangs_it(clips, tmp_path, name, options):
    ffmpeg("-i", clips / "source.mkv", "-frames:v", 20, "-s", "96x64", *options.split(), tmp_path / name)
    whole = (tmp_path / name).read_bytes()
    chance = random.Random(name)
    for attempt in range(12):
        data = bytearray(whole[: chance.randrange(1, len(whole))] if attempt < 4 else whole)
        for _ in range(0 if attempt < 4 else chance.choice([1, 8, 60])):
            data[chance.randrange(400 if attempt % 2 else len(data))] = chance.randrange(256)
        (tmp_path / f"bad-{name}").write_bytes(data)
        done = run(TOOL, "compare", name, f"bad-{name}", "--metrics=psnr", cwd=tmp_path)
        errors = [line for line in done.stderr.splitlines() if not line.startswith("gst-vq: warning: ")]
        assert (done.returncode, len(errors)) in ((0, 0), (2, 1)), done.stderr
        assert all(f"bad-{name}: " in line for line in errors)
        if attempt < 4 and name[2:] in ("mp4", "mkv", "webm", "avi", "y4m", "wmv") and len(data) < 0.9 * len(whole):
            assert done.returncode == 2


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("frames", [0, 60])
def test_a_signal_ends_it_while_a_pipe_is_silent(clips, tmp_path, number, frames):
    ffmpeg("-i", clips / "source.mkv", tmp_path / "all.y4m")
    command = [TOOL, "compare", "-", clips / "source.mkv", "--align=time", "--json=out.json", "--log-file=log.csv"]
    with subprocess.Popen(command, cwd=tmp_path, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as process:
        process.stdin.write((tmp_path / "all.y4m").read_bytes()[: 80000 + frames * 86406])
        process.stdin.flush()
        while frames and not ((tmp_path / "log.csv").exists() and len((tmp_path / "log.csv").read_text()) > 999):
            time.sleep(0.05)
        process.send_signal(number)
        time.sleep(0.02)
        process.send_signal(number)
        # The pipe stays open, so only the signal can have ended it.
        assert process.wait(30) == 2
    if frames:
        stored = json.loads((tmp_path / "out.json").read_text())
        assert (stored["partial"], 0 < len(stored["results"][0]["frames"]) <= frames) == (True, True)
