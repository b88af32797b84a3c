"""Findings and the gate: damage must not slip past, and a faithful encode must not trip them."""

import json
import re

import pytest
from encodes import BIRD, BULLETS, OVERLAYS
from support import FLOWER, TOOL, compare, encode, ffmpeg, launch, refusal, run, sample, succeed
from test_shards import merges_exactly, shard

RENUMBER = "settb=1/25,setpts=N"
FREEZE = "split[a][b];[a][b]freezeframes=first=50:last={}:replace=49"
# The options of each encode, and its defects with their frames and counts.
DAMAGED = {
    "freeze": (["-lavfi", FREEZE.format(89)], [("freeze", 50, 40)]),
    "freeze-to-the-end": (["-lavfi", FREEZE.format(149)], [("freeze", 50, 100)]),
    "pause": (["-vf", f"loop=30:1:60,{RENUMBER}", "-r", 25], [("freeze", 60, 30)]),
    "doubled": (
        ["-vf", "shuffleframes=0 0"],
        [("freeze", 1, pytest.approx(75, abs=5))],
    ),  # where the bird rests, none shows
    "cut": (["-vf", f"select='not(between(n,60,64))',{RENUMBER}", "-r", 25], [("dropped", 60, 5)]),
    "hole": (["-vf", "select='not(between(n,60,84))'", "-fps_mode", "vfr", "-bf", 0], [("dropped", 60, 25)]),
    "headless": (["-vf", "trim=start_frame=3,setpts=PTS-STARTPTS", "-r", 25], [("late-start", 0, 3)]),
    "tailless": (["-frames:v", 149], [("early-end", 148, 0)]),
    "fast": (["-vf", "settb=1/30,setpts=N", "-r", 30], [("speed", 0, 150)]),
    "slow": (["-vf", "settb=1/24,setpts=N", "-r", 24], [("speed", 0, 150)]),
    "black": (["-vf", "drawbox=t=fill:enable='between(n,40,59)'"], [("ruined", 40, 20)]),
    "one-black": (["-vf", "drawbox=t=fill:enable='eq(mod(n,90),30)'"], [("ruined", 30, 1), ("ruined", 120, 1)]),
    "zoomed": (["-vf", "crop=304:170,scale=320:180,setsar=1"], [("cropped", 0, 0)]),
    "slate": (["-vf", "tpad=start=20:color=blue"], [("insert", 0, 20)]),
    "cropped": (["-vf", "crop=288:160"], [("cropped", 0, 0)]),
    "cropped-below": (["-vf", "crop=320:168:0:0"], [("cropped", 0, 0)]),
    "squeezed": (["-vf", "setsar=3/4"], [("aspect", 0, 0)]),
    "shifted": (["-vf", "crop=318:180:0:0,pad=320:180:2:0"], [("misplaced", 0, 0)]),
    "range": (["-vf", "scale=out_range=full,setrange=limited"], [("colour-misread", 0, 0)]),
}
# And the codes of its remarks.
FAITHFUL = {
    "plain": ([], []),
    "starved": (["-crf", 48], []),
    "rung": (["-s", "160x90"], ["scaled"]),
    "half-rate": (["-vf", "framestep=2"], ["rate"]),
    "one-a-second": (["-vf", "framestep=25"], ["rate"]),
    "film-rate": (["-vf", "fps=24000/1001"], ["rate"]),
    "double-rate": (["-vf", "fps=50"], ["rate"]),
    "bars": (["-vf", "pad=320:240:0:30"], ["bars"]),
    "padded": (["-vf", "pad=320:192:0:0"], ["bars"]),
    "matrix": (["-vf", "scale=in_color_matrix=bt709:out_color_matrix=bt601", "-colorspace", "smpte170m"], []),
}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("findings")
    source = ["-s", "320x180", "-frames:v", 150, "-pix_fmt", "yuv420p", "-colorspace", "bt709", "-qp", 0]
    ffmpeg(*BIRD, *source, "-preset", "ultrafast", folder / "source.mkv")
    for name, (options, _) in (DAMAGED | FAITHFUL).items():
        encode(folder / "source.mkv", folder / f"{name}.mp4", "-g", 25, *options)
    return folder


def judge(folder, *arguments):
    return run(TOOL, "compare", "source.mkv", *arguments, "--metrics=psnr", cwd=folder)


def scored(folder, *arguments):
    return compare("source.mkv", *arguments, "--metrics=psnr", cwd=folder)


def found(result, level="defect"):
    return [(item["code"], item["frame"], item["count"]) for item in result["findings"] if item["level"] == level]


@pytest.mark.parametrize("name", DAMAGED)
def test_damage_is_a_defect_that_the_gate_sees(made, name):
    (result,) = scored(made, f"{name}.mp4")
    assert found(result) == DAMAGED[name][1]
    code = DAMAGED[name][1][0][0]
    for rule in ("defect", code):
        done = judge(made, f"{name}.mp4", "--fail-if", rule)
        assert (done.returncode, f"Defects of {name}.mp4:\n  {code}: " in done.stdout) == (1, True)
    passed = judge(made, f"{name}.mp4", "--fail-if", "psnr-max<5,scan")
    assert (passed.returncode, f"The rule {code} would have caught it" in passed.stderr) == (0, True)


@pytest.mark.parametrize("align", ["auto", "content", "time"])
def test_a_faithful_encode_has_only_remarks(made, align):
    results = scored(made, *(f"{name}.mp4" for name in FAITHFUL), f"--align={align}", "--fail-if=defect,warning")
    assert [[item["code"] for item in result["findings"]] for result in results] == [
        codes for _, codes in FAITHFUL.values()
    ]


def test_bars_of_the_reference_are_no_picture_unless_something_is_in_them(made, tmp_path):
    for filters, code in (("", "bars"), (",drawbox=100:215:90:16:white:fill:enable='gt(n,90)'", "cropped")):
        boxed = encode(made / "source.mkv", tmp_path / "boxed.mkv", "-vf", f"pad=320:240:0:30{filters}", "-crf", 10)
        (result,) = compare(boxed, made / "plain.mp4", "--metrics=psnr")
        assert result["findings"][0]["code"] == code
    # The crop is found late, and the run begins again with it.
    fading = encode(made / "source.mkv", tmp_path / "fading.mkv", "-vf", "tpad=start=20,fade=in:20:20", "-qp", 0)
    (result,) = compare(fading, encode(fading, tmp_path / "a.mp4", "-vf", "crop=288:160"), "--metrics=psnr")
    assert (found(result), [setup["reference-crop-from"] for setup in result["setup"]]) == (
        [("cropped", 0, 0)],
        ["found"],
    )


@pytest.mark.parametrize("overlay", OVERLAYS)
def test_an_overlay_on_a_rung_is_neither_a_crop_nor_a_shift(tmp_path, overlay):
    ffmpeg("-f", "lavfi", "-i", "color=white:384x216:d=6", "-vf", BULLETS, "-qp", 0, tmp_path / "source.mkv")
    encode(tmp_path / "source.mkv", tmp_path / "rung.mp4", "-vf", f"{OVERLAYS[overlay]},scale=256:144")
    (result,) = scored(tmp_path, "rung.mp4")
    assert ([item["code"] for item in result["findings"]], result["summary"]["scored"]) == (["scaled"], 150)


def test_one_mispaired_frame_does_not_settle_the_crop(clips, tmp_path):
    # In a pan, a later picture is a crop from another place.
    filters = "split[a][b];[a][b]freezeframes=first=0:last=0:replace=2,crop=256:144:32:18"
    (result,) = compare(
        clips / "source.mkv", encode(clips / "source.mkv", tmp_path / "a.mp4", "-lavfi", filters), "--align=index"
    )
    assert [setup["reference-crop"] for setup in result["setup"]] == ["256:144:32:18"]


def test_held_frames_score_as_ffmpeg_scores_them(made):
    for name in ("freeze", "freeze-to-the-end", "doubled"):
        (result,), (by_index,) = scored(made, f"{name}.mp4"), scored(made, f"{name}.mp4", "--align=index")
        assert result["frames"] == by_index["frames"]
        assert result["summary"]["repeated"] == DAMAGED[name][1][0][2]
    for align in ("time", "index", "content"):
        assert [code for code, *_ in found(scored(made, "freeze.mp4", f"--align={align}")[0])] == ["freeze"]
    assert judge(made, "freeze.mp4", "--fail-if=psnr-min<25").returncode == 1


@pytest.mark.parametrize("align", ["auto", "time"])
@pytest.mark.parametrize("rate", [30, 24, 20])
def test_stutter_in_gentle_motion_is_a_freeze_and_no_shift(tmp_path, align, rate):
    glide = "scale=1134:756,format=yuv444p,loop=180:1,settb=1/60,setpts=N,crop=640:360:2*n:100,scale=320:180"
    ffmpeg("-i", FLOWER, "-vf", glide, "-r", 60, "-pix_fmt", "yuv420p", "-crf", 12, tmp_path / "source.mkv")
    encode(tmp_path / "source.mkv", tmp_path / "a.mp4", "-vf", f"fps={rate}:round=up,fps=60", "-frames:v", 181)
    (result,) = scored(tmp_path, "a.mp4", f"--align={align}")
    counts = {code: count for code, _, count in found(result) if code != "early-end"}
    assert counts == {"freeze": pytest.approx(3 * (60 - rate), rel=0.15)}


@pytest.mark.parametrize(("first", "last"), [(120, 199), (150, 199), (170, 199), (67, 82)])
def test_a_freeze_that_begins_in_a_still_hides_the_slides_after_it(tmp_path, first, last):
    ffmpeg("-f", "lavfi", "-i", "color=white:384x216:d=8", "-vf", BULLETS, "-crf", 12, tmp_path / "source.mkv")
    filters = f"split[a][b];[a][b]freezeframes=first={first}:last={last}:replace={first - 1}"
    encode(tmp_path / "source.mkv", tmp_path / "a.mp4", "-lavfi", filters)
    (result,), (by_index,) = scored(tmp_path, "a.mp4"), scored(tmp_path, "a.mp4", "--align=index")
    assert (result["frames"], [code for code, *_ in found(result)]) == (by_index["frames"], ["freeze"])


def test_a_first_picture_that_covers_a_delay_is_no_freeze(made, tmp_path):
    for count, defects in ((1, []), (9, [("freeze", 1, 9)])):
        padded = encode(made / "source.mkv", tmp_path / "a.mp4", "-vf", f"tpad=start={count}:start_mode=clone")
        assert found(scored(made, padded)[0]) == defects


def test_a_range_inside_a_hole_has_the_frame_that_is_on_screen(made, tmp_path):
    holed = encode(made / "source.mkv", tmp_path / "a.mkv", *DAMAGED["hole"][0])
    (result,) = scored(made, holed, "--start=2.6", "--duration=0.5")
    assert ([frame["duration"] for frame in result["frames"]], result["bitrate"] < 1e6) == ([500_000_000], True)


def test_frames_are_named_by_their_time_in_the_file(made):
    done = judge(made, "freeze.mp4", "black.mp4", "--start=1", "--duration=4")
    assert "freeze: Froze for 40 frames from frame 25 (0:02.00)." in done.stdout
    assert "Distorted frame 15 (0:01.60) resembles no" in done.stderr
    for frame, seconds in re.findall(r"(\d+) \(0:([\d.]+)\)", done.stdout):
        assert float(seconds) == pytest.approx(1 + int(frame) / 25)
    assert (found(scored(made, "plain.mp4", "--start=1.01", "--duration=2")[0]), "late-start" in done.stdout) == (
        [],
        False,
    )


def test_the_table_has_defects_first_and_says_common_things_once(made, tmp_path):
    for name in ("a", "b"):
        encode(made / "cut.mp4", tmp_path / f"{name}.mp4", "-s", "160x90")
    said = judge(made, tmp_path / "a.mp4", "rung.mp4", tmp_path / "b.mp4").stdout
    assert (said.count("Dropped 5 frames"), said.count("It is scaled")) == (1, 1)
    assert said.index(f"Defects of {tmp_path}/a.mp4, {tmp_path}/b.mp4:") < said.index("Every file:")


def test_the_element_posts_findings_beside_its_messages(made):
    said = launch(made / "source.mkv", made / "freeze.mp4", "align=auto")
    assert "vq-finding, code=(string)freeze, level=(string)defect, frame=(guint64)50, count=(guint64)40," in said
    assert "WARNING" not in said
    said = launch(made / "source.mkv", made / "squeezed.mp4")
    assert "vq-finding, code=(string)aspect, level=(string)defect" in said and "WARNING" in said
    assert "vq-finding" not in launch(made / "source.mkv", made / "plain.mp4", "align=auto")


def test_a_setting_without_effect_is_a_finding(made):
    assert "vq-finding, code=(string)setting" in launch(made / "source.mkv", made / "plain.mp4", "alarms=ssim<0.5")
    (result,) = scored(made, "plain.mp4", "--alarms=ssim<0.5")
    assert (found(result, "warning"), len(result["warnings"])) == ([("setting", 0, 0)], 1)


def test_rules_on_stretches_and_the_bitrate(made, tmp_path):
    for last, status in ((52, 0), (89, 1)):
        dip = encode(made / "source.mkv", tmp_path / "dip.mp4", "-vf", f"gblur=4:enable='between(n,50,{last})'")
        assert judge(made, dip, "--fail-if=psnr-y-min<33").returncode == 1
        done = judge(made, dip, "--fail-if=psnr-y<33@1s")
        assert (done.returncode, bool(re.search(r"in the stretch from 0:02\.", done.stderr))) == (status, status == 1)
    assert judge(made, "starved.mp4", "--fail-if=psnr<40@60s").returncode == 1
    bitrate = scored(made, "plain.mp4")[0]["bitrate"]
    assert [judge(made, "plain.mp4", f"--fail-if=bitrate>{bitrate + more}").returncode for more in (-1, 0)] == [1, 0]
    ffmpeg("-i", made / "plain.mp4", tmp_path / "raw.y4m")
    done = judge(made, tmp_path / "raw.y4m", "--fail-if=bitrate>1M")
    assert (done.returncode, "cannot be judged" in done.stderr) == (2, True)
    for rule in ("defects", "psnr-mean<30@1s", "psnr<30@0", "vmaf<30@1s", "bitrate>1@1s", "psnr-mean<3k"):
        assert rule in refusal("compare", "source.mkv", "plain.mp4", f"--fail-if={rule}", cwd=made)


def test_a_probe_alarms_on_its_bitrate():
    def alarms(limit):
        line = "videotestsrc pattern=snow num-buffers=90 ! video/x-raw,format=I420,width=160,height=120 ! vqprobe"
        encoder = "encoder=x264enc bitrate=400 speed-preset=veryfast"
        said = succeed("gst-launch-1.0", "-m", *line.split(), encoder, f"alarms=bitrate>{limit}", "!", "fakesink")
        return [
            float(value) for value in re.findall(r"vq-alarm.*active=\(boolean\)true, value=\(double\)([\d.]+)", said)
        ]

    assert alarms("800k") == []
    (value,) = alarms("200k")
    assert 300e3 < value < 600e3


def test_the_reference_timeline_scores_what_is_on_screen(made, tmp_path):
    (seen,) = scored(made, "half-rate.mp4", "--timeline=reference")
    doubled = "tpad=stop=1:stop_mode=clone,fps=25"
    by_hand = encode(made / "half-rate.mp4", tmp_path / "doubled.mkv", "-vf", doubled, "-frames:v", 150, "-qp", 0)
    assert [frame["psnr"] for frame in seen["frames"]] == [
        frame["psnr"] for frame in scored(made, by_hand, "--align=index")[0]["frames"]
    ]
    assert "timeline=reference" in scored(made, "half-rate.mp4")[0]["findings"][0]["text"]
    assert "timeline=reference" not in seen["findings"][0]["text"]
    for name in ("double-rate", "pause", "cut"):
        (result,) = scored(made, f"{name}.mp4", "--timeline=reference", "--heatmap", tmp_path / "heat.mp4")
        assert [frame["reference-frame"] for frame in result["frames"]] == list(range(150)), name


def test_a_lower_rate_pushes_no_file_off_the_hull(made, tmp_path):
    full = [encode(made / "source.mkv", tmp_path / f"{crf}.mp4", "-crf", crf) for crf in (18, 26, 34)]
    sparse = encode(made / "source.mkv", tmp_path / "sparse.mp4", "-vf", "framestep=15", "-crf", 22)
    assert [result["hull"] for result in scored(made, *full, sparse)] == [["psnr"]] * 4
    assert [result["hull"] for result in scored(made, *full, sparse, "--timeline=reference")][:3] == [["psnr"]] * 3


@pytest.mark.parametrize(
    "name", sample(["freeze", "freeze-to-the-end", "pause", "doubled", "headless", "fast", "cropped", "squeezed"], 2)
)
def test_merged_shards_have_the_findings_of_one_run(made, tmp_path, name):
    result, _ = merges_exactly(tmp_path, 3, made / "source.mkv", made / f"{name}.mp4", "--metrics=psnr")
    assert found(result) == DAMAGED[name][1]
    assert run(TOOL, "merge", tmp_path / "single.json", "--fail-if=defect").returncode == 1


def test_the_reference_timeline_survives_shards_and_storing(made, tmp_path):
    arguments = [made / "source.mkv", made / "half-rate.mp4", "--metrics=psnr,vmaf", "--timeline=reference"]
    result, _ = merges_exactly(tmp_path, 3, *arguments)
    again = json.loads(succeed(TOOL, "merge", tmp_path / "single.json", "--json", "-"))
    assert (result["summary"]["scored"], again["results"]) == (150, [result])


def test_results_without_findings_get_them_and_pass_no_gate_by_default(made, tmp_path):
    for name, status in (("cut", 1), ("plain", 2)):
        document = json.loads(succeed(TOOL, "compare", "source.mkv", f"{name}.mp4", "--json", "-", cwd=made))
        del document["results"][0]["findings"]
        (tmp_path / "old.json").write_text(json.dumps(document))
        succeed(TOOL, "merge", tmp_path / "old.json", "--json", tmp_path / "new.json")
        for path in ("old.json", "new.json"):
            done = run(TOOL, "merge", tmp_path / path, "--fail-if=defect")
            assert (done.returncode, "compare the videos again" in done.stderr) == (status, status == 2)


@pytest.mark.parametrize(("name", "status"), [("rung", 0), ("cut", 1), ("squeezed", 1), ("cropped", 2)])
def test_shards_without_findings_get_them(made, tmp_path, name, status):
    paths = shard(tmp_path, 2, made / "source.mkv", made / f"{name}.mp4", "--metrics=psnr")
    expected = json.loads(succeed(TOOL, "merge", *paths, "--json", "-"))["results"][0]
    for path in paths:
        document = json.loads(path.read_text())
        (result,) = document["results"]
        del result["findings"], result["stretch"]["findings"], result["stretch"]["fault-findings"]
        result["stretch"]["notes"] = []
        path.write_text(json.dumps(document))
    done = run(TOOL, "merge", *paths, "--fail-if=defect", "--json", "-")
    assert done.returncode == status
    if name != "cropped":
        assert json.loads(done.stdout)["results"][0] == expected
