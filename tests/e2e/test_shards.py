"""Shards, merged, are one run."""

import json
import os
import random
import shutil
import signal
import subprocess

import pytest
from encodes import CLIPS, FOREIGN
from films import cut_film
from support import (
    DIRECT,
    TOOL,
    compare,
    encode,
    eventually,
    ffmpeg,
    peak_memory,
    refusal,
    run,
    sample,
    serving,
    succeed,
)

NEIGHBOURLY = "--metrics=psnr,vmaf,xpsnr"
X264 = "-preset veryfast -crf 22"
ENCODES = {
    "closed.mp4": f"{X264} -g 50",
    "open.mkv": f"{X264} -g 37 -x264-params open-gop=1",
    "open.ts": f"{X264} -g 60 -x264-params open-gop=1",
    "hevc.mp4": "-c:v libx265 -preset ultrafast -crf 22 -x265-params log-level=none:keyint=45:open-gop=1",
    "vp9.webm": "-c:v libvpx-vp9 -deadline realtime -cpu-used 8 -b:v 0 -crf 24 -g 70",
    "mpeg2.ts": "-c:v mpeg2video -q:v 3 -bf 2 -g 15",
}


def shard(folder, count, *arguments, **options):
    paths = [folder / f"shard-{index}.json" for index in range(count)]
    for index, path in enumerate(paths):
        succeed(TOOL, "compare", *arguments, f"--shard={index}/{count}", "--json", path, **options)
    return paths


def outputs(folder, name, *arguments):
    """All that a command writes, and what it says on standard error."""
    paths = [folder / f"{name}.json", folder / f"{name}.csv"]
    done = run(TOOL, *arguments, "--json", paths[0], "--csv", paths[1])
    assert done.returncode == 0, done.stderr
    return [json.loads(paths[0].read_text()), paths[1].read_text(), done.stdout], done.stderr


def merges_exactly(folder, count, *arguments):
    """Returns the single run's result, and whether the merge had to read the videos again."""
    paths = shard(folder, count, *arguments)
    random.Random(count).shuffle(paths)
    single, _ = outputs(folder, "single", "compare", *arguments)
    merged, said = outputs(folder, "merged", "merge", *paths)
    for own, theirs in zip(merged[0]["results"], single[0]["results"], strict=True):
        for key in theirs:
            assert own[key] == theirs[key], key
    assert merged == single
    return single[0]["results"][0], "again" in said


def random_script(chance):
    script = [FOREIGN] * chance.choice([0, 0, 15, 160])
    at = chance.choice([0, 3, 60, 400])
    for _ in range(chance.randint(1, 4)):
        length = chance.randint(60, 200)
        script += range(at, at + length)
        at += length
        kind, length = chance.choice(["drop", "cut", "cut", "freeze", "insert"]), chance.choice([12, 40, 170])
        if kind in ("drop", "cut"):
            at += chance.randint(1, 3) if kind == "drop" else length
        else:
            script += [FOREIGN if kind == "insert" else at - 1] * length
    return script + list(range(at, at + 80))


@pytest.mark.parametrize("seed", sample(range(24), 7))
def test_any_edit_in_any_number_of_shards(films, tmp_path, seed):
    chance = random.Random(seed)
    name, script = list(ENCODES)[seed % len(ENCODES)], random_script(chance)
    film = chance.choice(["pan", "pan", "fixed"])
    source = cut_film(films, film, range(max(script) + chance.choice([1, 30])), tmp_path / "source.mp4", "-crf 8 -g 90")
    edited = cut_film(films, film, script, tmp_path / name, ENCODES[name])
    single, _ = merges_exactly(tmp_path, chance.randint(2, 9), source, edited, NEIGHBOURLY)
    assert single["summary"]["scored"] == sum(at != FOREIGN for at in script)


@pytest.fixture(scope="module")
def source(films, tmp_path_factory):
    return cut_film(films, "pan", range(500), tmp_path_factory.mktemp("source") / "source.mkv", "-crf 8 -g 60")


PLAIN = {
    **ENCODES,
    "variable.mp4": f"{X264} -g 30 -vf select='lt(n,140)+not(mod(n,7))+gt(n,330)' -fps_mode vfr",
    "double.mp4": f"{X264} -g 50 -vf fps=50",
    "ntsc.mkv": f"{X264} -g 50 -vf fps=24000/1001",
    "offset.mp4": f"{X264} -g 50 -vf trim=start_frame=33,setpts=PTS-STARTPTS",
    "small.mp4": f"{X264} -g 50 -s 128x72",
    "bars.mp4": f"{X264} -g 50 -vf pad=160:120:0:16",
    "fragments.mp4": f"{X264} -g 50 -movflags frag_keyframe+empty_moov",
    "av1.mkv": "-c:v libaom-av1 -usage realtime -cpu-used 8 -crf 25 -g 80",
    "bare.h264": f"{X264} -g 50",
    "frames.y4m": "",
    "intra.mxf": "-c:v mpeg2video -q:v 3 -g 1",
    "old.avi": "-c:v mpeg4 -q:v 3 -bf 2",
}


@pytest.mark.parametrize("name", sample(PLAIN, 2))
def test_ordinary_files_are_merged_without_their_videos(source, tmp_path, name):
    ffmpeg("-i", source, *PLAIN[name].split(), tmp_path / name)
    single, read_again = merges_exactly(tmp_path, 5, source, tmp_path / name, NEIGHBOURLY)
    assert (single["summary"]["scored"], read_again) == (single["summary"]["frames"], False)


@pytest.mark.parametrize(
    "options",
    [
        "--align=time --offset=40ms",
        "--align=index",
        "--align=content",
        "--interval=7",
        "--start=3.3 --duration=11",
        "--alarms=psnr<45 --alarm-hold=6s",
        "--metrics=cvvdp --display=standard_phone",
        "--vmaf-model=vmaf_v1.0.16_hfr_3d0h --metrics=vmaf",
    ],
)
def test_every_way_of_scoring(source, tmp_path, options):
    size = ["-s", "320x240"] if "hfr" in options else []
    reference = encode(source, tmp_path / "reference.mp4", *size, "-crf", 10, "-g", 40)
    encoded = encode(reference, tmp_path / "a.mp4", "-g", 50, *(["-vf", "fps=20"] if "index" in options else []))
    merges_exactly(tmp_path, 4, reference, encoded, NEIGHBOURLY, *options.split())


def test_odd_inputs(source, films, tmp_path):
    whole = encode(source, tmp_path / "whole.mp4", "-g", 50, "-x264-params", "open-gop=1")
    ffmpeg("-ss", 1.3, "-i", whole, "-c", "copy", tmp_path / "edit-list.mp4")
    short = encode(source, tmp_path / "short.mp4", "-t", 6)
    merges_exactly(
        tmp_path, 4, source, "--series=a", whole, tmp_path / "edit-list.mp4", "--series=b", short, NEIGHBOURLY
    )
    merges_exactly(tmp_path, 4, short, whole, NEIGHBOURLY)

    for index in range(2):
        encode(source, tmp_path / f"{index}.ts", "-ss", 10 * index, "-t", 10, "-g", 25)
    (tmp_path / "spliced.ts").write_bytes(b"".join((tmp_path / f"{index}.ts").read_bytes() for index in range(2)))
    merges_exactly(tmp_path, 3, source, tmp_path / "spliced.ts", NEIGHBOURLY)
    merges_exactly(tmp_path, 3, films[0] / "pan.yuv", whole, "--size=160x90", NEIGHBOURLY)
    ffmpeg("-i", whole, "-frames:v", 150, tmp_path / "%03d.png")
    merges_exactly(tmp_path, 3, source, tmp_path / "%03d.png", NEIGHBOURLY)
    merges_exactly(tmp_path, 3, tmp_path / "001.png", tmp_path / "002.png")
    merges_exactly(tmp_path, 9, source, encode(source, tmp_path / "four.mp4", "-frames:v", 4), NEIGHBOURLY)


def test_what_no_shard_can_know_is_scored_again_by_the_merge(films, tmp_path):
    # The seam lies in a still, where nothing shows that the encode is 20 frames early.
    script = [*range(100), *[100] * 300, *range(100, 250)]
    source = cut_film(films, "pan", script, tmp_path / "source.mp4", "-qp 0")
    early = cut_film(films, "pan", script[20:], tmp_path / "early.mp4")
    single, read_again = merges_exactly(tmp_path, 2, source, early, NEIGHBOURLY)
    assert ([frame["reference-frame"] for frame in single["frames"]], read_again) == (list(range(20, 550)), True)

    teaser = cut_film(films, "pan", [*range(2000, 2150), *range(400)], tmp_path / "teaser.mp4")
    assert merges_exactly(tmp_path, 5, films[0] / "pan.mkv", teaser, NEIGHBOURLY)[0]["summary"]["unmatched"] == 150
    black = "drawbox=t=fill:enable='lt(n,140)'"
    dark = encode(films[0] / "pan.mkv", tmp_path / "dark.mp4", "-t", 16, "-vf", black, "-qp", 0)
    bars = encode(dark, tmp_path / "bars.mp4", "-vf", "pad=160:120:0:16")
    assert merges_exactly(tmp_path, 4, dark, bars, NEIGHBOURLY)[0]["setup"][0]["distorted-crop"] == "160:90:0:16"

    with serving(tmp_path) as (address, asked):
        ffmpeg("-i", early, "-c", "copy", "-hls_list_size", 0, tmp_path / "early.m3u8")
        paths = shard(tmp_path, 2, source, f"{address}/early.m3u8", "--metrics=psnr", env=DIRECT)
        asked.clear()
        assert ("--fetch on" in refusal("merge", *paths, env=DIRECT), asked) == (True, [])
        assert " 530 " in succeed(TOOL, "merge", *paths, "--fetch=on", env=DIRECT)
    paths = shard(tmp_path, 2, source, early, "--metrics=psnr")
    early.unlink()
    assert "early.mp4 is not here" in refusal("merge", *paths)


def ruin(video, is_ruined):
    """Overwrites the packets of an MP4 file, chosen by their numbers."""
    listing = "ffprobe -v error -show_entries packet=size,pos -of csv=p=0"
    packets = [map(int, line.split(",")[:2]) for line in succeed(*listing.split(), video).split()]
    data = bytearray(video.read_bytes())
    for number, (size, position) in enumerate(packets):
        if is_ruined(number):
            data[position : position + size] = b"\xff" * size
    video.write_bytes(data)


def test_a_shard_decodes_little_beyond_its_stretch(films, tmp_path):
    """Frames far from the stretch are ruined, so that a decoder that met them would say so."""
    source = cut_film(films, "pan", range(1000), tmp_path / "source.mp4", "-crf 8 -g 25")
    encoded = encode(source, tmp_path / "a.mp4", "-g", 25)
    ruin(encoded, lambda number: 50 < number < 450 or number > 675)
    assert run(TOOL, "compare", source, encoded, "--metrics=psnr").returncode == 2
    (result,) = json.loads(succeed(TOOL, "compare", source, encoded, "--shard=4/8", "--json=-"))["results"]
    # The seams at 500 and 625 have moved to 40 frames after a key frame.
    assert [(frame["frame"], frame["reference-frame"]) for frame in result["frames"]] == [
        (i, i) for i in range(490, 615)
    ]
    assert (result["warnings"], result["remarks"], result["pairs"][0]["frame"]) == ([], [], 465)


REFRESHED = {
    "live.mp4": "-tune zerolatency -g 30",
    "live.ts": "-c:v libx264 -tune zerolatency -g 20",
    "reordered.mkv": "-bf 3 -g 25",
    "long.mp4": "-bf 0 -g 100",
}


@pytest.mark.parametrize("name", sample(REFRESHED, 2))
def test_intra_refresh_is_entered_only_where_its_pictures_are_exact(tmp_path, name):
    """In this clip's motion, x264 lets errors outlive many of the recovery points that it calls exact."""
    source = encode(CLIPS / "cockatoo.mp4", tmp_path / "source.mp4", "-s", "640x360", "-pix_fmt", "yuv420p", "-g", 20)
    encoded = encode(source, tmp_path / name, *REFRESHED[name].split(), "-intra-refresh", 1)
    single, read_again = merges_exactly(tmp_path, 6, source, encoded, "--metrics=psnr")
    assert (single["summary"]["scored"], read_again) == (280, False)
    for start in range(3, 14):
        (part,) = compare(source, encoded, "--metrics=psnr", f"--start={start}", "--duration=0.5")
        whole = single["frames"][20 * start :][:10]
        assert [(frame["psnr"], frame["bytes"]) for frame in part["frames"]] == [
            (frame["psnr"], frame["bytes"]) for frame in whole
        ]
        assert part["findings"] == []


def test_a_shard_of_intra_refresh_starts_from_its_recovery_points(films, tmp_path):
    source = cut_film(films, "pan", range(1000), tmp_path / "source.mp4", "-crf 8 -g 25")
    encoded = encode(source, tmp_path / "a.mp4", "-tune", "zerolatency", "-g", 25, "-intra-refresh", 1)
    whole = compare(source, encoded, "--metrics=psnr")[0]["frames"]
    ruin(encoded, lambda number: 50 < number < 600)
    (result,) = compare(source, encoded, "--metrics=psnr", "--shard=7/8")
    assert (result["frames"], result["findings"]) == (whole[-len(result["frames"]) :], [])
    assert len(result["frames"]) > 100


def test_damage_is_told_as_in_one_run(source, tmp_path):
    whole = encode(source, tmp_path / "whole.mkv", "-g", 50)
    (tmp_path / "cut.mkv").write_bytes(whole.read_bytes()[: whole.stat().st_size * 6 // 10])
    command = [TOOL, "compare", source, tmp_path / "cut.mkv", "--metrics=psnr"]
    paths = [tmp_path / f"{index}.json" for index in range(4)]
    assert [run(*command, f"--shard={i}/4", "--json", path).returncode for i, path in enumerate(paths)] == [0, 0, 2, 2]
    single, merged = run(*command, "--json=-"), run(TOOL, "merge", *paths, "--json=-")
    assert (merged.returncode, "cut.mkv: it is truncated" in merged.stderr) == (2, True)
    for key in ("frames", "summary", "faults"):
        assert json.loads(merged.stdout)["results"][0][key] == json.loads(single.stdout)["results"][0][key]


def test_shard_auto_and_bad_shards(clips, tmp_path):
    files = [clips / "source.mkv", clips / "poor.mp4", "--metrics=psnr"]

    def array(**values):
        plain = {name: value for name, value in os.environ.items() if not name.startswith("SLURM")}
        return plain | {f"SLURM_ARRAY_TASK_{name}": str(value) for name, value in values.items()}

    for values in ({"ID": 1, "MIN": 0, "MAX": 3, "STEP": 1}, {"ID": 3, "MIN": 1, "MAX": 7, "STEP": 2}):
        said = succeed(TOOL, "compare", *files, "--shard=auto", "--json=-", env=array(COUNT=4, **values))
        assert json.loads(said)["shard"] == {"index": 1, "count": 4}
    assert "SLURM_ARRAY_TASK_ID is not set" in refusal("compare", *files, "--shard=auto", env=array())
    # Some tasks of 0-7, as Slurm describes --array=3, 0, 0,3, 4-7 and 0,1,3.
    for task, count, first, last, step in (
        (3, 1, 3, 3, 1),
        (0, 1, 0, 0, 1),
        (3, 2, 0, 3, 3),
        (5, 4, 4, 7, 1),
        (3, 3, 0, 3, 1),
    ):
        partial = array(ID=task, COUNT=count, MIN=first, MAX=last, STEP=step)
        assert "give --shard auto/8" in refusal("compare", *files, "--shard=auto", env=partial)
        said = succeed(TOOL, "compare", *files, "--shard=auto/8", "--json=-", env=partial)
        assert json.loads(said)["shard"] == {"index": task, "count": 8}
    assert "count from 0" in refusal("compare", *files, "--shard=auto/8", env=array(ID=8))
    for text, cause in (("4/4", "count from 0"), ("0/0", "1 to 10000"), ("1/10001", "1 to 10000"), ("-1/4", "K/N")):
        assert cause in refusal("compare", *files, f"--shard={text}")
    assert "needs files" in refusal("compare", files[0], "-", "--shard=0/2", stdin=subprocess.DEVNULL)


def test_a_killed_shard_leaves_no_result_that_passes_for_one(films, tmp_path):
    film = films[0] / "pan.mkv"
    paths = shard(tmp_path, 2, film, film, "--metrics=psnr")
    before = paths[1].read_bytes()
    command = [TOOL, "compare", film, film, "--metrics=psnr", "--shard=1/2", "--json", paths[1]]
    # The limit on the size of a file kills it in the middle of writing.
    assert run("prlimit", f"--fsize={len(before) * 3 // 4}", *command).returncode == -signal.SIGXFSZ
    assert (paths[1].read_bytes(), sorted(tmp_path.glob("*.json"))) == (before, paths)

    slow = [*command[:4], "--metrics=butteraugli", "--simd=scalar", "--threads=1", *command[5:]]
    with subprocess.Popen(slow, stdout=subprocess.DEVNULL) as process:
        eventually(lambda: "vq-deliver" in run("ps", "-L", "-o", "comm", process.pid).stdout)
        process.terminate()
    assert "shard-1.json: it is partial: shard 1/2 was interrupted" in refusal("merge", *paths)
    succeed(*command)
    assert " 3000 " in succeed(TOOL, "merge", *paths)


def test_merging_a_film_takes_no_more_memory_than_a_clip(tmp_path):
    peaks = {}
    for name, level in (("a", 0), ("b", 8)):
        noise = f"testsrc=s=16x16:r=25:d=40,noise=alls={level}:allf=t"
        ffmpeg("-f", "lavfi", "-i", noise, "-pix_fmt", "yuv420p", tmp_path / f"{name}-1000.yuv")
    for thousands in (10, 200):
        for name in "ab":
            (tmp_path / f"{name}.yuv").write_bytes((tmp_path / f"{name}-1000.yuv").read_bytes() * thousands)
        paths = shard(tmp_path, 2, "a.yuv", "b.yuv", "--size=16x16", "--align=index", "--metrics=psnr", cwd=tmp_path)
        written = ["--json=all.json", "--csv=all.csv", "--report=all.html"]
        peaks[thousands] = peak_memory(TOOL, "merge", *paths, *written, cwd=tmp_path)
        assert (tmp_path / "all.csv").read_text().count("\n") == 1000 * thousands + 1
    assert peaks[200] < peaks[10] + 10
    shutil.rmtree(tmp_path)
