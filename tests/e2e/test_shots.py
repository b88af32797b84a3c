"""Why quality drops: shots, frame types, quantisers and the peak bitrate."""

import csv
import json
import os
import re
from statistics import mean

import numpy as np
import pytest
from encodes import CLIPS, ENCODERS
from support import TOOL, compare, encode, ffmpeg, linked_ffmpeg, refusal, run, succeed
from test_shards import merges_exactly
from titles import LUMA, RAW, footage, join


def cuts_in(frames, folder, *options):
    frames.tofile(folder / "a.yuv")
    (result,) = compare(
        "a.yuv", "a.yuv", "--size", RAW[1], "--align=index", "--metrics=psnr", "--interval=50", *options, cwd=folder
    )
    return [scene["reference-frame"] for scene in result["scenes"][1:]]


def test_precision_and_recall_on_joins_of_real_clips(tmp_path):
    """The manual has these totals."""
    totals = np.zeros(3, int)
    for seed, manner in enumerate(["plain", "fast", "on twos", "flashing", "dark", "letterboxed"]):
        frames, cuts = join(101, seed, manner)
        found = set(cuts_in(frames, tmp_path))
        counts = len(cuts), len(found & set(cuts)), len(found - set(cuts))
        print(manner, counts)
        assert counts[1] >= 85 and counts[2] <= 3, manner
        totals += counts
    print(totals)
    assert totals[1] >= 0.95 * totals[0] and totals[2] <= 0.01 * totals[0]


@pytest.mark.parametrize("rate", [25, 60])
def test_a_flash_a_strobe_a_fade_and_wild_motion_are_no_cuts(tmp_path, rate):
    bird, _, _, flower, coffee, *_ = footage()
    lit = flower.copy()
    lit[20, :LUMA], lit[40 : 40 + rate // 5, :LUMA], lit[70:100:3, :LUMA] = 235, 16, 235
    lit[110:112] = coffee[:2]
    faded = flower.copy()
    faded[:, :LUMA] = 16 + (flower[:, :LUMA] - 16.0) * np.minimum(np.abs(np.arange(120) - 60) / 25, 1)[:, None]
    assert [cuts_in(frames, tmp_path, f"--rate={rate}") for frames in (lit, faded, bird)] == [[], [], []]
    # A flash on a cut leaves it one cut.
    joined = np.concatenate([flower[:40], coffee[:40]])
    joined[40:42, :LUMA] = 235
    assert cuts_in(joined, tmp_path, f"--rate={rate}") == [40]


@pytest.fixture(scope="module")
def starved(title):
    """The fourth shot has few bits."""
    folder, starts, _ = title
    zone = f"zones={starts[3]},{starts[4] - 1},q=46"
    return encode(folder / "source.mkv", folder / "starved.mp4", "-crf", 20, "-g", 25, "-x264-params", zone)


def test_each_shot_has_its_scores_and_its_bits_and_the_worst_is_named(title, starved, tmp_path):
    folder, starts, length = title
    table = succeed(TOOL, "compare", folder / "source.mkv", starved, "--json", tmp_path / "a.json")
    (result,) = json.loads((tmp_path / "a.json").read_text())["results"]
    for scene, start, end in zip(result["scenes"], starts, [*starts[1:], length], strict=True):
        own = result["frames"][start:end]
        assert (scene["reference-frame"], scene["frames"], scene["scored"]) == (start, end - start, end - start)
        assert (scene["reference-stream-time"], scene["duration"]) == (start * 4e7, (end - start) * 4e7)
        assert scene["bitrate"] == round(200 * mean(frame["bytes"] for frame in own))
        for metric in "psnr", "ssim", "ssimulacra2":
            scores = [frame[metric] for frame in own]
            assert [scene[f"{metric}-{each}"] for each in ("mean", "min", "max")] == pytest.approx(
                [mean(scores), min(scores), max(scores)]
            )
    worst = result["scenes"][3]
    assert worst["bitrate"] < result["bitrate"] / 2
    line = f"4 of 7 +0:{starts[3] / 25:05.2f} to 0:{starts[4] / 25:05.2f} +SSIMULACRA2 +{worst['ssimulacra2-mean']:.2f}"
    assert re.search(rf"{line} +{worst['bitrate'] / 1000:.0f} kb/s", table), table


def test_every_rung_has_the_references_shots(title, tmp_path):
    folder, starts, length = title
    edits = {
        "half-rate": "select='not(mod(n,2))',fps=12.5",
        "late": f"trim=start_frame={starts[1] + 3},setpts=PTS-STARTPTS",
        "lacking": f"select='not(between(n,{starts[2]},{starts[3] - 1}))',setpts=N/25/TB",
        "boxed": "scale=128:72,pad=128:96:0:12",
    }
    files = [encode(folder / "source.mkv", tmp_path / f"{name}.mkv", "-vf", steps) for name, steps in edits.items()]
    results = compare(folder / "source.mkv", *files, "--metrics=psnr")
    shots = list(zip(starts, np.diff([*starts, length])))
    for result in results:
        assert [(scene["reference-frame"], scene["frames"]) for scene in result["scenes"]] == shots
        assert sum(scene["scored"] for scene in result["scenes"]) == result["summary"]["scored"]
    assert [[n for n, scene in enumerate(result["scenes"]) if "psnr-mean" not in scene] for result in results] == [
        [],
        [0],
        [2],
        [],
    ]


@pytest.mark.parametrize("align", ["auto", "time", "index"])
def test_a_file_that_ends_just_after_a_cut_still_has_it(title, tmp_path, align):
    folder, starts, _ = title
    short = encode(folder / "source.mkv", tmp_path / "short.mp4", "-frames:v", starts[2] + 1)
    (result,) = compare(folder / "source.mkv", short, "--metrics=psnr", f"--align={align}")
    assert [scene["reference-frame"] for scene in result["scenes"]] == starts[:3]


GROUPS = {
    "avc.ts": "-c:v libx264 -sc_threshold 0",
    "open.mkv": "-x264-params open-gop=1:scenecut=0:b-adapt=0",
    "hevc.ts": "-c:v libx265 -x265-params log-level=none:scenecut=0:b-adapt=0:bframes=3",
    "mpeg2.mpg": "-c:v mpeg2video -bf 2",
}


@pytest.mark.parametrize("name", GROUPS)
def test_a_range_from_a_key_frame_has_no_bytes_of_the_frames_before(title, tmp_path, name):
    source = title[0] / "source.mkv"
    encoded = encode(source, tmp_path / name, "-frames:v", 160, "-g", 24, *GROUPS[name].split())
    whole = compare(source, encoded, "--metrics=psnr")[0]["frames"]
    keys = [n for n in range(40, 120) if whole[n]["frame-type"] == "I"]
    assert keys
    for key in keys[:3]:
        (part,) = compare(source, encoded, "--metrics=psnr", f"--start={key / 25}", "--duration=1.6")
        assert [frame["bytes"] for frame in part["frames"]] == [frame["bytes"] for frame in whole[key : key + 40]]


def test_a_recording_that_begins_between_key_frames_has_no_bytes_of_what_it_cannot_show(title, tmp_path):
    source = title[0] / "source.mkv"
    encoded = encode(source, tmp_path / "whole.ts", "-g", 50, *GROUPS["avc.ts"].split())
    data = encoded.read_bytes()
    (tmp_path / "late.ts").write_bytes(data[len(data) // 188 // 4 * 188 :])
    whole, late = (result["frames"] for result in compare(source, encoded, tmp_path / "late.ts", "--metrics=psnr"))
    assert 50 < len(late) < len(whole)
    assert [frame["bytes"] for frame in late] == [frame["bytes"] for frame in whole[-len(late) :]]


def test_skipped_frames_keep_their_bits_and_a_range_has_its_own_shots(title, starved):
    folder, starts, _ = title
    whole, sampled, ranged = (
        compare(folder / "source.mkv", starved, "--metrics=psnr", *options)[0]
        for options in (
            [],
            ["--interval=7"],
            [f"--start={(starts[2] + 5) / 25}", f"--duration={(starts[4] - starts[2]) / 25}"],
        )
    )
    assert sampled["peak-bitrate"] == whole["peak-bitrate"]
    assert [scene["bitrate"] for scene in sampled["scenes"]] == [scene["bitrate"] for scene in whole["scenes"]]
    assert [scene["reference-stream-time"] / 4e7 for scene in ranged["scenes"]] == [starts[2] + 5, starts[3], starts[4]]
    assert ranged["scenes"][1]["psnr-mean"] == whole["scenes"][3]["psnr-mean"]


@pytest.mark.parametrize(("count", "options"), [(3, []), (11, ["--align=time", "--interval=3"])])
def test_all_of_it_survives_shards(title, starved, tmp_path, count, options):
    folder, starts, _ = title
    result, _ = merges_exactly(tmp_path, count, folder / "source.mkv", starved, "--metrics=psnr", *options)
    assert [scene["reference-frame"] for scene in result["scenes"]] == starts
    assert result["peak-bitrate"] > result["bitrate"] and {"qp", "frame-type"} < set(result["frames"][5])


def test_what_was_stored_without_it_opens_and_cannot_pass_a_rule_on_the_peak(title, starved, tmp_path):
    folder, *_ = title
    (whole,) = compare(folder / "source.mkv", starved, "--metrics=psnr")
    for name, options in {"whole": [], "0": ["--shard=0/2"], "1": ["--shard=1/2"]}.items():
        stored = json.loads(
            succeed(TOOL, "compare", folder / "source.mkv", starved, "--metrics=psnr", "--json=-", *options)
        )
        (result,) = stored["results"]
        for part in result, result.get("stretch", {}), *result["frames"], *result.get("pairs", []):
            for field in "scenes", "peak-bitrate", "frame-types", "cuts", "reference-frames", "frame-type", "qp":
                part.pop(field, None)
        (tmp_path / name).write_text(json.dumps(stored))
    assert "cannot be judged" in refusal(
        "merge", "whole", "--fail-if=peak-bitrate>900M", "--report=a.html", cwd=tmp_path
    )
    (merged,) = json.loads(succeed(TOOL, "merge", "0", "1", "--json=-", "--report=b.html", cwd=tmp_path))["results"]
    assert "scenes" not in merged and merged["peak-bitrate"] == whole["peak-bitrate"]


@pytest.mark.parametrize(("name", "ending"), [("x264", "mp4"), ("x265", "mp4"), ("vp9", "webm"), ("av1", "mkv")])
def test_frame_types_and_sizes_are_those_of_ffprobe(title, tmp_path, name, ending):
    source, path = title[0] / "source.mkv", tmp_path / f"a.{ending}"
    options = [*ENCODERS[name][0].split(), 30, "-g", 30, "-frames:v", 70]
    # With two passes VP9 has hidden frames, which share a packet with the next.
    for number in (1, 2) if name == "vp9" else (0,):
        passes = ["-deadline", "good", "-cpu-used", 4, "-pass", number, "-passlogfile", tmp_path / "log"]
        ffmpeg("-i", source, *options, *(passes if number else []), path)
    listed = succeed(
        "ffprobe", "-v", "error", "-show_entries", "frame=pict_type,key_frame,pts:packet=size,pts", "-of", "json", path
    )
    entries = json.loads(listed)["packets_and_frames"]
    sizes = {entry["pts"]: int(entry["size"]) for entry in entries if entry["type"] == "packet"}
    theirs = [
        (entry["pict_type"], entry["key_frame"] == 1, sizes[entry["pts"]])
        for entry in entries
        if entry["type"] == "frame"
    ]
    (result,) = compare(source, path, "--metrics=psnr")
    frames = result["frames"]
    assert [(frame["frame-type"], frame["key-frame"], frame["bytes"]) for frame in frames] == theirs
    assert set(result["frame-types"]) == set("IPB" if name.startswith("x") else "IP")
    assert all(("qp" in frame) == (name in ("x264", "vp9")) for frame in frames)
    for kind, means in result["frame-types"].items():
        own = [frame for frame in frames if frame["frame-type"] == kind]
        fields = {"bytes", "psnr", "qp"} & set(own[0])
        assert means == pytest.approx(
            {"frames": len(own)} | {f"{field}-mean": mean(frame[field] for frame in own) for field in fields}
        )
    assert result["peak-bitrate"] == 8 * max(np.convolve([size for *_, size in theirs], np.ones(25, int), "valid"))


@pytest.mark.parametrize("name", ["a.mp4", "a.264", "a.avi", "a.hevc"])
def test_threads_and_missing_timestamps_change_no_frames_facts(clips, tmp_path, name):
    """FFmpeg's threads export quantisers that are still being written, and a bare stream's packets have no times."""
    codec = ENCODERS["x265" if "hevc" in name else "x264"][0].split()
    ffmpeg("-i", clips / "source.mkv", "-frames:v", 60, "-s", "640x360", *codec, 30, "-bf", 3, path := tmp_path / name)
    # Versions differ in which packet of a bare stream gets the zero before a start code.
    probe = [linked_ffmpeg().with_name("ffprobe"), "-v", "error", "-show_frames", "-of", "json", path]
    theirs = [(frame["pict_type"], int(frame["pkt_size"])) for frame in json.loads(succeed(*probe))["frames"]]
    command = [TOOL, "compare", path, path, "--metrics=psnr", "--json=-"]
    alone, *threaded = (
        json.loads(succeed(*cores, *command))["results"][0]["frames"]
        for cores in (["taskset", "-c", min(os.sched_getaffinity(0))], [], [])
    )
    assert [(frame["frame-type"], frame["bytes"]) for frame in alone] == theirs and threaded == [alone] * 2


def test_the_quantiser_is_the_encoders_and_the_csv_has_it_on_request(title, tmp_path):
    source = title[0] / "source.mkv"
    path = encode(source, tmp_path / "a.mp4", "-frames:v", 30, "-qp", 27, "-i_qfactor", 1, "-b_qfactor", 2)
    command = [TOOL, "compare", source, path, "--metrics=psnr", "--csv=-"]
    rows = list(csv.DictReader(succeed(*command, "--csv-coding=on", f"--log-file={tmp_path}/log.jsonl").splitlines()))
    assert {float(row["qp"]) for row in rows if row["frame-type"] != "B"} == {27}
    assert max(float(row["qp"]) for row in rows) == 33
    assert [json.loads(line)["frame-type"] for line in (tmp_path / "log.jsonl").open()] == [
        row["frame-type"] for row in rows
    ]
    assert set(rows[0]) - set(succeed(*command).splitlines()[0].split(",")) == {
        "bytes",
        "key-frame",
        "frame-type",
        "qp",
    }


@pytest.mark.parametrize("name", ["a.mp4", "a.ts"])
def test_the_last_quantisers_do_not_depend_on_the_decoders_threads(tmp_path, name):
    # The last picture to be decoded is a B frame, and takes long, since it is noise.
    noise = "noise=alls=60:allf=t:enable='gt(n,6)'"
    source = encode(CLIPS / "cockatoo.mp4", tmp_path / "source.mp4", "-an", "-frames:v", 9, "-pix_fmt", "yuv420p")
    path = encode(source, tmp_path / name, "-vf", noise, "-x264-params", "b-adapt=0:scenecut=0")
    command = [TOOL, "compare", source, path, "--metrics=psnr", "--align=index", "--csv=-", "--csv-coding=on"]
    alone = succeed("taskset", "-c", min(os.sched_getaffinity(0)), *command)
    assert [succeed(*command) for _ in range(5)] == [alone] * 5 and alone.count("\n") == 10


def test_the_peak_is_gated_and_a_long_still_is_no_peak(title, starved, tmp_path):
    source = title[0] / "source.mkv"
    (result,) = compare(source, starved, "--metrics=psnr")
    gate = [TOOL, "compare", source, starved, "--metrics=psnr"]
    assert [run(*gate, f"--fail-if=peak-bitrate>{result['peak-bitrate'] - less}").returncode for less in (0, 1)] == [
        0,
        1,
    ]
    assert "has no bitrate" in refusal(
        "compare", source, title[0] / "source.yuv", "--size", RAW[1], "--metrics=psnr", "--fail-if=peak-bitrate>1M"
    )
    slides = encode(source, tmp_path / "slides.mkv", "-vf", "select='not(mod(n,60))'", "-vsync", "vfr")
    (result,) = compare(slides, slides, "--metrics=psnr")
    assert 0 < result["peak-bitrate"] <= 8 * max(frame["bytes"] for frame in result["frames"])
