"""Whole ladders and whole folders: manifests, grids, targets and the gate's JUnit file."""

import json
import math
import os
import re
import shutil
from statistics import mean
from xml.etree import ElementTree

import pytest
from browser import opened
from encodes import PHOTOS
from PIL import Image
from support import FLOWER, TOOL, compare, encode, ffmpeg, refusal, run, serving, succeed
from test_choosing import judge
from test_shards import merges_exactly

RUNGS = [(192, 400), (160, 300), (160, 200), (128, 150), (128, 110), (96, 80), (96, 60), (64, 40)]


def codes(result):
    return {finding["code"] for finding in result["findings"]}


def results_of(*arguments, **options):
    return json.loads(succeed(TOOL, *arguments, "--json=-", **options))


@pytest.fixture(scope="module")
def packaged(title, tmp_path_factory):
    """Eight capped rungs, as HLS and as DASH."""
    folder = tmp_path_factory.mktemp("packaged")
    options = ["-i", shutil.copy(title[0] / "source.mkv", folder), "-preset", "veryfast", "-g", 50, "-sc_threshold", 0]
    for n, (width, rate) in enumerate(RUNGS):
        options += ["-map", 0, f"-s:v:{n}", f"{width}x{width * 9 // 16}", f"-b:v:{n}", f"{rate}k"]
        options += [f"-maxrate:v:{n}", f"{rate}k", f"-bufsize:v:{n}", f"{rate // 2}k"]
    streams = " ".join(f"v:{n}" for n in range(len(RUNGS)))
    ffmpeg(
        *options,
        "-hls_playlist_type",
        "vod",
        "-var_stream_map",
        streams,
        "-master_pl_name",
        "all.m3u8",
        folder / "r%v-.m3u8",
    )
    ffmpeg(*options, "-seg_duration", 2, "-adaptation_sets", "id=0,streams=v", folder / "all.mpd")
    return folder


@pytest.mark.parametrize("manifest", ["all.m3u8", "all.mpd"])
def test_every_rendition_is_a_result_and_the_reference_is_read_once(packaged, manifest):
    done = run(
        TOOL,
        "compare",
        "source.mkv",
        manifest,
        "--distorted-stream=all",
        "--metrics=psnr",
        "--json=-",
        "-v",
        cwd=packaged,
    )
    assert (done.returncode, re.findall(r"a pass to .*", done.stderr)) == (0, ["a pass to score 8 files"])
    results = json.loads(done.stdout)["results"]
    assert [(result["distorted"], result["stream"]) for result in results] == [(manifest, n) for n in range(8)]
    declared = re.findall(r'(?i)[ :]bandwidth="?(\d+)', (packaged / manifest).read_text())
    assert [result["declared-bandwidth"] for result in results] == [int(each) for each in declared]
    assert all(
        result["warnings"] == []
        and ("peak" in codes(result)) == (result["peak-bitrate"] > result["declared-bandwidth"])
        for result in results
    )
    assert re.search(
        rf"{manifest}#5 .* {results[5]['peak-bitrate'] / 1000:.0f} kb/s +{int(declared[5]) / 1000:.0f} kb/s",
        done.stderr,
    )
    (alone,) = compare("source.mkv", manifest, "--distorted-stream=5", "--metrics=psnr", cwd=packaged)
    assert alone["frames"] == results[5]["frames"] != results[4]["frames"]


@pytest.mark.parametrize(("manifest", "word"), [("all.m3u8", "its segment from"), ("all.mpd", "would stall")])
def test_a_rendition_over_its_bandwidth_is_named_also_from_shards(packaged, tmp_path, manifest, word):
    folder = shutil.copytree(packaged, tmp_path / "copy")
    text = (folder / manifest).read_text()
    start, end = list(re.finditer(r'(?:[:,]BANDWIDTH=|bandwidth=")(\d+)', text))[1].span(1)
    (folder / manifest).write_text(f"{text[:start]}90000{text[end:]}")
    arguments = ["source.mkv", manifest, "--distorted-stream=all", "--metrics=psnr"]
    with serving(folder) as (address, _):
        done = run(
            TOOL,
            "compare",
            *arguments[:1],
            f"{address}/{manifest}",
            *arguments[2:],
            "--fail-if=bandwidth",
            "--json=-",
            cwd=folder,
        )
    assert done.returncode == 1 and word in done.stderr and f"{manifest}#1: it has the finding bandwidth" in done.stderr
    assert ["bandwidth" in codes(result) for result in json.loads(done.stdout)["results"]] == [n == 1 for n in range(8)]
    merges_exactly(tmp_path, 2, folder / "source.mkv", folder / manifest, *arguments[2:])


@pytest.mark.parametrize("manifest", ["all.m3u8", "all.mpd"])
def test_a_busy_range_of_a_healthy_rendition_keeps_to_its_bandwidth(packaged, manifest):
    for start in 0, 1.9, 3.5:
        succeed(
            TOOL,
            "compare",
            "source.mkv",
            manifest,
            "--metrics=psnr",
            f"--start={start}",
            "--duration=0.3",
            "--fail-if=bandwidth",
            cwd=packaged,
        )


def test_sound_counts_against_a_variants_bandwidth(packaged, tmp_path):
    sound = ["-f", "lavfi", "-i", "anoisesrc=d=4:seed=1", "-t", 4, "-c:v", "copy", "-c:a", "ac3", "-b:a", "192k"]
    ffmpeg("-i", packaged / "r5-.m3u8", *sound, "-hls_playlist_type", "vod", tmp_path / "v.m3u8")
    command = ["compare", packaged / "source.mkv", "--metrics=psnr", "--fail-if=bandwidth"]
    for bandwidth, status in (300_000, 0), (100_000, 1):
        (tmp_path / "all.m3u8").write_text(f"#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH={bandwidth}\nv.m3u8\n")
        done = run(TOOL, *command, tmp_path / "all.m3u8")
        assert (done.returncode, "192 kb/s of sound" in done.stderr) == (status, status == 1)
    assert "no manifest declares" in refusal(*command, tmp_path / "v.m3u8")


def test_a_file_that_lacks_a_part_is_not_recommended(title, tmp_path):
    source = title[0] / "source.mkv"
    files = [encode(source, tmp_path / f"{crf}.mp4", "-crf", crf) for crf in (20, 40)]
    short = encode(source, tmp_path / "short.mp4", "-crf", 14, "-frames:v", 30)
    command = ["compare", source, "--metrics=psnr", "--target=psnr=36", *files]
    whole, mixed = results_of(*command), results_of(*command, short)
    assert [result["hull"] for result in mixed["results"]] == [["psnr"], ["psnr"], []] and mixed["targets"] == whole[
        "targets"
    ]
    assert f"lacking a part of the reference: {short}" in succeed(TOOL, *command, short)


def test_a_broken_rendition_costs_only_its_own_result(packaged, tmp_path):
    folder = shutil.copytree(packaged, tmp_path / "copy")
    for name in "r2-0.ts", "r6-3.ts":
        (folder / name).unlink()
    done = run(
        TOOL, "compare", "source.mkv", "all.m3u8", "--distorted-stream=all", "--metrics=psnr", "--json=-", cwd=folder
    )
    stored = json.loads(done.stdout)
    assert done.returncode == 2 and "r2-0.ts" in stored["failed"][0]["error"]
    assert [failed["distorted"] for failed in stored["failed"]] == ["all.m3u8#2"]
    assert {result["stream"]: len(result["faults"]) for result in stored["results"]} == {
        n: n == 6 for n in (0, 1, 3, 4, 5, 6, 7)
    }


def test_every_stream_of_a_file_but_its_cover(clips, tmp_path):
    inputs = [word for path in (clips / "good.mp4", PHOTOS / "coffee.png", clips / "poor.mp4") for word in ("-i", path)]
    ffmpeg(
        *inputs, "-map", 0, "-map", 1, "-map", 2, "-c", "copy", "-disposition:v:1", "attached_pic", tmp_path / "a.mp4"
    )
    arguments = [clips / "source.mkv", "a.mp4", clips / "poor.mp4", "--distorted-stream=all", "--metrics=psnr"]
    good, poor, plain = compare(*arguments, "--csv=a.csv", "--report=a.html", cwd=tmp_path)
    assert poor["frames"] == plain["frames"] != good["frames"] and "stream" not in plain
    assert '"a.mp4#1"' in (tmp_path / "a.csv").read_text() and '"excuse"' not in (tmp_path / "a.html").read_text()
    assert "read only once" in refusal("compare", clips / "source.mkv", "-", "--distorted-stream=all", input="")


def test_a_grid_of_sizes_by_crfs_has_a_bd_rate_over_its_hulls(title, tmp_path):
    source, words = title[0] / "source.mkv", []
    for preset in "ultrafast", "medium":
        words += ["--series", preset]
        for size, crf in ((size, crf) for size in ("192x108", "96x54") for crf in (16, 26, 36, 46)):
            words.append(
                encode(
                    source, tmp_path / f"{preset}-{size}-{crf}.mp4", "-t", 2, "-preset", preset, "-s", size, "-crf", crf
                )
            )
    stored = results_of("compare", source, *words, "--metrics=psnr", "--duration=2", "--target=psnr=33")
    assert stored["bd-rate"][0]["percent"] < -15
    for name, target in zip(("ultrafast", "medium"), stored["targets"], strict=True):
        own = [result for result in stored["results"] if result["series"] == name]
        points = [(result["bitrate"], result["summary"]["psnr-mean"]) for result in own]
        alone = judge(tmp_path, {"": points})["results"]
        assert [result["series-hull"] for result in own] == [result["hull"] for result in alone]
        hull = sorted(point for point, result in zip(points, own) if result["series-hull"])
        assert len(hull) < 8 and target["series"] == name
        assert (
            max(rate for rate, score in hull if score < 33)
            < target["bitrate"]
            < min(rate for rate, score in hull if score > 33)
        )
    assert any(result["series-hull"] and not result["hull"] for result in stored["results"])


@pytest.mark.parametrize(("metric", "sign"), [("psnr", 1), ("butteraugli", -1)])
def test_a_target_is_read_off_the_hull_and_never_beyond_it(tmp_path, metric, sign):
    """The score rises by 3 for each doubling."""
    points = [(rate, 50 + sign * 3 * math.log2(rate / 1e5)) for rate in (100_000, 200_000, 800_000)] + [(400_000, 50)]
    judge(tmp_path, {"a": points}, metric)
    wanted = ",".join(f"{metric}={50 + sign * more}" for more in (0, 4.5, 9, 10, -1))
    targets = results_of("merge", tmp_path / "made.json", "--target", wanted)["targets"]
    assert [target["bitrate"] for target in targets] == [100_000, 282_843, 800_000, None, None]
    assert [target["reason"].split(":")[0] for target in targets[3:]] == ["not reached", "exceeded"]
    assert " 283 kb/s  a.mp4" in succeed(TOOL, "merge", tmp_path / "made.json", "--target", wanted)


def test_bad_values_are_refused_and_a_target_brings_its_metric(clips):
    files = ["compare", clips / "source.mkv", clips / "good.mp4", "--duration=0.2"]
    for options, cause in [
        ("--target=vmaf", "METRIC=SCORE"),
        ("--target=vmaf=nan", "METRIC=SCORE"),
        ("--target=fun=3", "no metric fun"),
        ("--target=vmaf=93 --metrics=psnr", "not among the metrics"),
        ("--report-frames=3", "needs --report"),
        ("--report=/dev/null --report-frames=x", "no frame number"),
        ("--report=/dev/null --report-frames=3 --start=1", "by its time"),
        ("--report-size=3", "not a size"),
        (f"--junit={clips}/good.mp4", "would be overwritten"),
    ]:
        assert cause in refusal(*files, *options.split())
    assert "xpsnr-mean" in results_of(*files, "--target=xpsnr=40")["results"][0]["summary"]


def verdicts(path):
    root = ElementTree.parse(path).getroot()
    cases = {
        (case.get("classname"), case.get("name")): "".join(child.tag for child in case)
        for case in root.iter("testcase")
    }
    outcomes = list(cases.values())
    assert [int(root.get(count)) for count in ("tests", "failures", "errors")] == [
        len(cases),
        outcomes.count("failure"),
        outcomes.count("error"),
    ]
    return cases


def test_junit_has_each_file_and_rule_and_keeps_names_as_text(clips, tmp_path):
    odd = 'a"<b>&\x01\uffff\udcff.mp4'
    shutil.copy(clips / "poor.mp4", tmp_path / odd)
    shutil.copy(clips / "good.mp4", tmp_path)
    gate = ["--metrics=psnr", "--fail-if=defect,psnr-mean<36", "--junit=a.xml"]
    assert (
        run(
            TOOL, "compare", clips / "source.mkv", "good.mp4", odd, "absent.mp4", *gate, "--json=a.json", cwd=tmp_path
        ).returncode
        == 2
    )
    outcomes = {"good.mp4": ["", ""], 'a"<b>&??\ufffd.mp4': ["", "failure"], "absent.mp4": ["error", "error"]}
    expected = {
        (name, rule): outcome for name in outcomes for rule, outcome in zip(["defect", "psnr-mean<36"], outcomes[name])
    }
    assert verdicts(tmp_path / "a.xml") == expected
    assert run(TOOL, "merge", "a.json", gate[1], "--junit=b.xml", cwd=tmp_path).returncode == 2
    assert verdicts(tmp_path / "b.xml") == expected
    # An earlier run's verdict does not outlast a run that could compare nothing.
    for reference, distorted in ("absent.mkv", "good.mp4"), ("good.mp4", "absent.mkv"):
        refusal("compare", reference, distorted, *gate, cwd=tmp_path)
        assert verdicts(tmp_path / "a.xml") == {(distorted, "defect"): "error", (distorted, "psnr-mean<36"): "error"}
    refusal(
        "compare", "good.mp4", "good.mp4", "--metrics=psnr", "--fail-if=bytes>1,freeze", "--junit=a.xml", cwd=tmp_path
    )
    assert list(verdicts(tmp_path / "a.xml").values()) == ["error", ""]


NAMES = ["a/cat", "astronaut", "b/cat", "coffee <1>"]


@pytest.fixture(scope="module")
def albums(tmp_path_factory):
    """Four photographs as JPEG and as WebP, at four qualities each, and the words that compare them."""
    folder = tmp_path_factory.mktemp("albums")
    kinds = [("source", "png", 0)] + [(f"{kind}{q}", kind, q) for kind in ("jpeg", "webp") for q in (20, 45, 70, 92)]
    for name, photo in zip(NAMES, ["chelsea", "astronaut", "motorcycle_left", "coffee"]):
        picture = Image.open(PHOTOS / f"{photo}.png").convert("RGB").resize((160, 120))
        for album, ending, quality in kinds:
            (path := folder / album / f"{name}.{ending}").parent.mkdir(parents=True, exist_ok=True)
            picture.save(path, quality=quality)
    for stray in "source/notes.txt", "jpeg20/astronaut.json", "jpeg20/.DS_Store":
        (folder / stray).write_text("{}")
    words = [word for album, kind, q in kinds[1:] for word in ["--series", kind][: 2 * (q == 20)] + [album]]
    return folder, ["compare", "source", *words, "--metrics=ssimulacra2"]


def test_folders_of_images_have_bits_per_pixel_and_bd_rates(albums, tmp_path):
    folder, words = albums
    done = run(TOOL, *words, "--json=-", "--target=ssimulacra2=60", "--report", tmp_path / "a.html", cwd=folder)
    stored = json.loads(done.stdout)
    results = stored["results"]
    assert (done.returncode, stored["unpaired"], "warning" in done.stderr) == (0, [], False)
    assert [result["title"] for result in results] == [name for name in NAMES for _ in range(8)]
    for result in results:
        assert result["bytes"] == (folder / result["distorted"]).stat().st_size
        assert result["bits-per-pixel"] == pytest.approx(8 * result["bytes"] / (160 * 120))
    rates = stored["bd-rate-by-title"]
    assert stored["bd-rate"][0]["percent"] == pytest.approx(mean(rate["percent"] for rate in rates))
    assert stored["bd-rate"][0]["titles"] == len(rates) == 4 and all(
        f"{rate['percent']:.2f}%" in done.stderr for rate in rates + stored["bd-rate"]
    )
    assert all(0.3 < target["bits-per-pixel"] < 3 for target in stored["targets"]) and len(stored["targets"]) == 8

    own = [result["distorted"] for result in results[16:24]]
    alone = results_of(
        "compare", "source/b/cat.png", "--series=jpeg", *own[:4], "--series=webp", *own[4:], words[-1], cwd=folder
    )
    assert [result["frames"] for result in alone["results"]] == [result["frames"] for result in results[16:24]]
    assert {"title": "b/cat"} | alone["bd-rate"][0] == rates[2]
    limit = max(result["bits-per-pixel"] for result in results)
    assert [
        run(TOOL, *words, f"--fail-if=bits-per-pixel>{limit + more:.4f}", cwd=folder).returncode
        for more in (0.01, -0.01)
    ] == [0, 1]

    with opened((tmp_path / "a.html").as_uri(), tmp_path / "profile") as page:
        worst = min(results, key=lambda result: result["summary"]["ssimulacra2-mean"])
        assert page.texts(".picker option")[0].startswith(worst["title"])
        for name, rate in zip(NAMES, rates):
            page.choose("Title, worst first", name)
            assert f"{abs(rate['percent']):.2f}%" in page.texts(".choice .savings")[0]
            assert page.value("view.viewer.stage.layers[1].place") == [0, 0, 160, 120]
        assert page.errors == []


def test_another_image_or_a_blank_one_is_ruined_and_a_starved_one_is_not(tmp_path):
    photos = ["chelsea", "astronaut", "coffee", "moon", "page", "grass"]
    for folder in "source", "starved", "other", "blank":
        (tmp_path / folder).mkdir()
    for name, other in zip(photos, photos[1:] + photos[:1]):
        picture, stranger = (
            Image.open(PHOTOS / f"{each}.png").convert("RGB").resize((256, 192)) for each in (name, other)
        )
        picture.save(tmp_path / f"source/{name}.png")
        picture.save(tmp_path / f"starved/{name}.jpg", quality=1)
        stranger.save(tmp_path / f"other/{name}.png")
        Image.new("RGB", picture.size).save(tmp_path / f"blank/{name}.png")
    results = compare("source", "starved", "other", "blank", "--metrics=psnr", cwd=tmp_path)
    assert ["ruined" in codes(result) for result in results] == [False, True, True] * len(photos)


def test_a_folder_that_lacks_a_hard_title_gains_nothing(albums, tmp_path):
    shutil.copytree(albums[0] / "jpeg20", tmp_path / "less", ignore=shutil.ignore_patterns("astronaut*"))
    table = succeed(TOOL, "compare", "source", "jpeg20", tmp_path / "less", "--metrics=psnr", cwd=albums[0])
    rows = table.split("over the 3 titles that every folder has:\n")[1].splitlines()[1:3]
    assert rows[0].split()[1:7] == rows[1].split()[1:7]


def test_folders_survive_shards_and_merge(albums, tmp_path):
    folder, words = albums
    single = results_of(*words, cwd=folder)
    shards = [tmp_path / f"{index}.json" for index in range(5)]
    for index, path in enumerate(shards):
        succeed(TOOL, *words, f"--shard={index}/5", "--json", path, "--report", tmp_path / "part.html", cwd=folder)
    assert results_of("merge", *shards[::-1], "--report", tmp_path / "a.html", cwd=folder) == single
    assert '"excuse"' not in (tmp_path / "a.html").read_text()
    assert "shard 4/5 is missing" in refusal("merge", *shards[:4])
    assert "is doubled" in refusal("merge", *shards, shards[1])
    succeed(TOOL, *words, "--shard=1/5", "--scaler=bilinear", "--json", shards[1], cwd=folder)
    assert "other settings" in refusal("merge", *shards)
    for index, own in enumerate([words[2:8], words[8:14]]):
        succeed(TOOL, "compare", "source", *own, words[-1], "--json", shards[index], cwd=folder)
    assert results_of("merge", *shards[:2]) == single


def test_a_file_without_a_partner_is_named_and_fails_a_gate(albums, clips, tmp_path):
    for name in "source", "jpeg70":
        shutil.copytree(albums[0] / name, tmp_path / name)
    os.rename(tmp_path / "jpeg70/astronaut.jpeg", tmp_path / "jpeg70/stranger.jpeg")
    os.rename(tmp_path / "jpeg70/a/cat.jpeg", tmp_path / "jpeg70/a/cat.png.jpeg")
    shutil.copy(clips / "source.mkv", tmp_path / "source/film.mkv")
    shutil.copy(clips / "good.mp4", tmp_path / "jpeg70/film.mp4")
    command = [TOOL, "compare", "source", "jpeg70", "--metrics=psnr"]
    done = run(*command, "--json=-", cwd=tmp_path)
    stored = json.loads(done.stdout)
    assert [lone["file"] for lone in stored["unpaired"]] == ["jpeg70/stranger.jpeg", "source/astronaut.png"]
    assert done.returncode == 0 and "warning: source/astronaut.png: it has no partner in jpeg70" in done.stderr
    assert [result["summary"]["scored"] for result in stored["results"]] == [1, 1, 1, 100]
    assert run(*command, "--fail-if=defect", "--junit=a.xml", cwd=tmp_path).returncode == 2
    assert list(verdicts(tmp_path / "a.xml").values()) == [""] * 4 + ["error"] * 2

    (tmp_path / "source/b/cat.png").write_text("no picture")
    done = run(*command, "--json=-", cwd=tmp_path)
    assert (done.returncode, len(json.loads(done.stdout)["results"])) == (2, 3) and "source/b/cat.png: " in done.stderr
    (tmp_path / "empty").mkdir()
    for arguments, cause in [
        ("source empty", "none of its files has a partner"),
        ("source jpeg70/film.mp4", "it is no folder"),
        ("source/film.mkv jpeg70", "jpeg70/*"),
        ("source jpeg70 --json source/film.mkv", "would be overwritten"),
    ]:
        assert cause in refusal("compare", *arguments.split(), cwd=tmp_path)


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """Pictures that are worth dividing among threads."""
    path = tmp_path_factory.mktemp("large") / "source.mkv"
    steps = "format=yuv420p,loop=48:1,crop=1600:1024:7*n:3*n,settb=1/25,setpts=N"
    ffmpeg("-i", FLOWER, "-vf", steps, "-r", 25, "-frames:v", 48, "-preset", "ultrafast", "-crf", 20, path)
    return path


def test_rungs_that_share_work_and_threads_score_as_they_do_alone(large, tmp_path):
    kinds = {"same": "null", "low": "scale=400:256,format=yuv420p10le", "half": "framestep=2,scale=800:512"}
    kinds |= {"late": "trim=start_frame=3,setpts=PTS-STARTPTS,scale=400:256", "cropped": "crop=1600:900:0:62"}
    rungs = [encode(large, tmp_path / f"{name}.mkv", "-vf", steps, "-t", 0.4) for name, steps in kinds.items()]
    options = ["--metrics=ssimulacra2,vmaf", "--duration=0.4"]
    alone = [compare(large, rung, *options, "--threads=1")[0]["frames"] for rung in rungs]
    assert all(len(frames) >= 5 and "ssimulacra2" in frames[-1] for frames in alone)
    for more in ["--threads=2"], ["--threads=24", "--max-memory=200000000"]:
        assert [result["frames"] for result in compare(large, *rungs, *options, *more)] == alone
