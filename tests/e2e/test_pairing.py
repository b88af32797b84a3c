"""Pairing, on the output of real encoders."""

import os
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from encodes import (
    BIRD,
    CONTENTS,
    ENCODERS,
    FOREIGN,
    FRAMES,
    HEIGHT,
    OVERLAYS,
    WIDTH,
    edit_script,
    encode_script,
    foreign_frames,
    render,
    true_partners,
)
from films import cut_film
from support import DIRECT, TOOL, compare, encode, ffmpeg, launch, run, sample, serving

# On unedited encodes a wrong frame can fit this much better than the right one, so less decides nothing.
UNDECIDABLE_DB = 2.2
UNEDITED = list(range(FRAMES))


def partners(result):
    found = [FOREIGN] * result["summary"]["frames"]
    for frame in result["frames"]:
        found[frame["frame"]] = frame["reference-frame"]
    return found


def events(result):
    return [event for event in result["alignment"] if event["event"] != "locked" and not event["ongoing"]]


def quick(*arguments, **options):
    return compare(*arguments, "--metrics=psnr", **options)


@pytest.fixture(scope="module")
def encodes(tmp_path_factory):
    """By content: its source, its frames, and each encode with its level and its script."""
    folder = tmp_path_factory.mktemp("encodes")
    foreign = foreign_frames(folder)
    made = {}
    with ThreadPoolExecutor(2) as pool:
        for row, (content, recipe) in enumerate(CONTENTS.items()):
            frames, jobs = render(*recipe, folder / f"{content}.y4m"), []
            for column, encoder in enumerate(ENCODERS):
                for level in sample(range(3), 3, row + column):
                    seed = 1 + level + 3 * (column + len(ENCODERS) * row)
                    for name, script in (("whole", UNEDITED), ("edited", edit_script(seed * 7 + seed // 4))):
                        path = folder / f"{content}-{encoder}-{level}-{name}.mkv"
                        job = pool.submit(encode_script, frames, foreign, script, encoder, level, path)
                        jobs.append((job, level, script))
            made[content] = (folder / f"{content}.y4m", frames, [(job.result(), *rest) for job, *rest in jobs])
    return made


@pytest.mark.parametrize("content", CONTENTS)
@pytest.mark.parametrize("align", ["auto", "content", "time"])
def test_unedited_encodes_are_paired_in_step_and_in_silence(encodes, content, align):
    source, _, files = encodes[content]
    for result in quick(source, *(path for path, _, script in files if script == UNEDITED), f"--align={align}"):
        assert (partners(result), events(result), result["warnings"]) == (UNEDITED, [], []), result["distorted"]


@pytest.mark.parametrize("content", CONTENTS)
def test_no_unedited_encode_is_said_to_freeze(encodes, content):
    source, _, files = encodes[content]
    for path in (path for path, level, script in files if script == UNEDITED and level > 0):
        said = launch(source, path, "alarms=freeze,loss>0")
        assert "vq-summary" in said and "loss>0" not in said, path
        if alarm := re.search(r"vq-alarm.*frame=\(guint64\)(\d+)", said):
            # An encoder that is starved of bits does hold a dark picture for much of the time.
            shown = render(["-i", path], "null", path.with_suffix(".y4m"))[max(int(alarm[1]) - 75, 0) : int(alarm[1])]
            changes = np.abs(np.diff(shown.astype(int), axis=0)).mean(axis=1)
            assert content == "dark" and np.mean(changes < 0.1) > 1 / 3, path


def count_errors(path, frames, truth, found):
    """The frames whose partner has another picture, those of them where the encode shows that it has, and by how
    many dB they move the mean PSNR from that of the true pairs."""
    luma = frames[:, : WIDTH * HEIGHT]
    others = [
        i
        for i, (right, taken) in enumerate(zip(truth, found, strict=True))
        if right != taken and (FOREIGN in (right, taken) or not np.array_equal(luma[right], luma[taken]))
    ]
    if not others:
        return 0, 0, 0
    command = ["ffmpeg", "-v", "error", "-i", path, "-f", "rawvideo", "-"]
    shown = np.frombuffer(subprocess.check_output(command), np.uint8).reshape(len(truth), -1)

    def error(i, partner):
        return 10 * np.log10(np.mean((shown[i, : WIDTH * HEIGHT].astype(float) - luma[partner]) ** 2) + 0.01)

    gains = [error(i, truth[i]) - error(i, found[i]) for i in others if FOREIGN not in (truth[i], found[i])]
    wrong = len(others) - sum(abs(gain) <= UNDECIDABLE_DB for gain in gains)
    return len(others), wrong, sum(gains) / len(truth)


def test_edits_are_followed(encodes):
    # By level: frames, inexact pairs and wrong ones.
    totals = {content: np.zeros((3, 3), int) for content in encodes}
    flattery = {}
    for content, (source, frames, files) in encodes.items():
        edited = [file for file in files if file[2] != UNEDITED]
        for (path, level, script), result in zip(edited, quick(source, *(file[0] for file in edited)), strict=True):
            *errors, flattery[path.name] = count_errors(path, frames, true_partners(script), partners(result))
            totals[content][level] += (len(script), *errors)
        print(content, totals[content].tolist())
    most = max(flattery, key=flattery.get)
    print("all", sum(totals.values()).tolist(), "flattery", np.mean(list(flattery.values())), most, flattery[most])
    assert flattery[most] <= 0.5, most
    # In these, the pictures tell neither an insert from damage nor a short edit from lag.
    hard = totals.pop("slides") + totals.pop("dissolve")
    assert hard[:, 2].sum() <= 0.02 * hard[:, 0].sum()
    by_level = sum(totals.values())
    assert by_level[:, 2].sum() <= 0.005 * by_level[:, 0].sum()
    # Exactly right wherever the motion outweighs the damage.
    assert by_level[0, 1] <= 0.005 * by_level[0, 0]
    for content in ("fast", "grainy", "fading", "flashing", "looping"):
        assert totals[content][:, 1].sum() <= 0.005 * totals[content][:, 0].sum(), content


@pytest.mark.parametrize("content", ["slides", "still", "dissolve", "dark", "slow", "fast"])
def test_an_overlay_is_no_evidence(encodes, tmp_path, content):
    source, frames, _ = encodes[content]
    paths = [
        encode_script(frames, None, UNEDITED, "x264", level % 2, tmp_path / f"{name}.mkv", overlay)
        for level, (name, overlay) in enumerate(OVERLAYS.items())
    ]
    for result in quick(source, *paths):
        assert (partners(result), events(result), result["findings"]) == (UNEDITED, [], []), result["distorted"]


@pytest.mark.parametrize("overlay", OVERLAYS)
def test_an_overlay_hides_no_edit(encodes, tmp_path, overlay):
    script = [*range(12, 60), *[59] * 30, *range(90, 130), *range(150, FRAMES)]
    for content in ("fast", "slides"):
        source, frames, _ = encodes[content]
        path = encode_script(frames, None, script, "x264", 0, tmp_path / "a.mkv", OVERLAYS[overlay])
        (result,) = quick(source, path)
        assert {"freeze", "dropped"} & {finding["code"] for finding in result["findings"]}
        if content == "fast":
            assert partners(result) == true_partners(script)


@pytest.mark.parametrize("first", [9, 13, 40, 162, 166])
def test_a_start_on_a_flash(encodes, tmp_path, first):
    source, frames, _ = encodes["flashing"]
    (result,) = quick(source, encode_script(frames, None, UNEDITED[first:], "x264", 0, tmp_path / "a.mkv"))
    assert (partners(result), events(result)) == (UNEDITED[first:], [])


@pytest.mark.parametrize(
    ("name", "first", "count"), [("pan", 3, 1), ("pan", 2000, 1), ("fixed", 66, 1), ("fixed", 1500, 3)]
)
def test_a_few_grabbed_frames_are_found(films, tmp_path, name, first, count):
    source, grabbed = films[0] / f"{name}.mkv", tmp_path / ("a.png" if count == 1 else "a.mp4")
    steps = f"trim=start_frame={first},setpts=PTS-STARTPTS"
    ffmpeg("-i", source, "-vf", steps, "-r", 25, "-frames:v", count, "-crf", 12, grabbed)
    assert partners(quick(source, grabbed)[0]) == list(range(first, first + count))


@pytest.mark.parametrize(("period", "cut"), [(20, 7), (50, 30), (50, 48), (140, 60), (140, 135), (200, 170)])
def test_a_cut_in_a_loop_is_the_shortest_that_fits(films, tmp_path, period, cut):
    loop = [1000 + i % period for i in range(1200)]
    source = cut_film(films, "pan", loop, tmp_path / "source.mp4", "-preset veryfast -crf 16")
    script = [*range(190), *range(190 + cut, len(loop))]
    (result,) = quick(source, cut_film(films, "pan", [loop[i] for i in script], tmp_path / "cut.mp4"))
    assert partners(result) == script


@pytest.mark.parametrize("content", ["fast", "slow"])
@pytest.mark.parametrize(
    ("filters", "rate"),
    [("framestep=2", 12.5), ("fps=50", 50), ("fps=30", 30), ("fps=24000/1001", 23.976), ("fps=20:round=down", 20)],
)
def test_another_rate_is_no_event(encodes, tmp_path, content, filters, rate):
    source = encodes[content][0]
    # The same filter on frames that are their own numbers says which frame each is.
    numbered = f"color=s=2x2:r=25:d={FRAMES / 25},format=gray,geq=N,{filters}"
    ffmpeg("-f", "lavfi", "-i", numbered, "-fps_mode", "passthrough", "-f", "rawvideo", tmp_path / "numbers")
    (result,) = quick(source, encode(source, tmp_path / "a.mp4", "-vf", filters, "-crf", 18))
    assert (events(result), result["warnings"]) == ([], [])
    assert f"{rate:.2f} frames a second" in result["remarks"][0]
    apart = np.array(partners(result)) - list((tmp_path / "numbers").read_bytes()[::4])
    assert np.abs(apart).max() <= (content == "slow")


@pytest.mark.parametrize("rate", [15, 10, 7.5])
def test_a_lower_rate_may_begin_with_a_later_frame(encodes, tmp_path, rate):
    """Matroska rounds its times to milliseconds, so that FFmpeg picks its frames unevenly."""
    source, numbers = tmp_path / "source.mkv", tmp_path / "numbers.mkv"
    ffmpeg("-r", 30, "-i", encodes["fast"][0], "-qp", 0, "-preset", "ultrafast", source)
    ffmpeg("-f", "lavfi", "-i", f"color=s=2x2:r=30:d={FRAMES / 30},format=gray,geq=N", "-c:v", "ffv1", numbers)
    ffmpeg("-i", numbers, "-vf", f"fps={rate}", "-f", "rawvideo", tmp_path / "picked")
    (result,) = quick(source, encode(source, tmp_path / "a.mp4", "-vf", f"fps={rate}"), "--fail-if=defect,warning")
    assert partners(result) == list((tmp_path / "picked").read_bytes()[::4])
    assert partners(result)[0] > 0


def test_timestamps_that_mislead(encodes, tmp_path):
    source = encodes["fast"][0]
    variable = encode(
        source, tmp_path / "v.mp4", "-vf", "select='lt(n,40)+not(mod(n,5))+gt(n,120)'", "-fps_mode", "vfr"
    )
    constant = encode(variable, tmp_path / "c.mp4", "-vf", "fps=25", "-qp", 0)
    (result,) = quick(variable, constant)
    assert (result["summary"]["scored"], result["summary"]["psnr-min"], events(result)) == (FRAMES, 60, [])
    assert "rate of one side varies" in result["remarks"][0]
    stills = encodes["still"][0]
    (result,) = quick(stills, encode(stills, tmp_path / "held.mkv", "-vf", "mpdecimate=max=9", "-fps_mode", "vfr"))
    assert (result["summary"]["missing"] > 100, events(result)) == (True, [])
    for rate in (24, 50):
        ffmpeg("-r", rate, "-i", source, "-preset", "veryfast", "-crf", 30, tmp_path / "wrong.mkv")
        (result,) = quick(source, tmp_path / "wrong.mkv")
        assert (partners(result), events(result)) == (UNEDITED, [])

    woven = encode(source, tmp_path / "woven.mp4", "-vf", "interlace", "-flags", "+ildct", "-crf", 12)
    (result,) = quick(woven, encode(woven, tmp_path / "bob.mp4", "-vf", "yadif=1"))
    assert (partners(result), events(result)) == ([i // 2 for i in UNEDITED], [])


def test_video_that_was_delayed_for_its_sound_is_in_step_in_a_launch_line(encodes, tmp_path):
    ffmpeg("-r", 60, "-i", encodes["slow"][0], "-qp", 0, "-preset", "ultrafast", tmp_path / "source.mkv")
    encode(tmp_path / "source.mkv", tmp_path / "late.mkv", "-crf", 40)
    ffmpeg("-i", tmp_path / "late.mkv", *"-f lavfi -i sine=d=3 -c:v copy -c:a aac".split(), tmp_path / "sound.mkv")
    said = launch(tmp_path / "source.mkv", tmp_path / "sound.mkv", "align=auto")
    assert list(map(int, re.findall(r"vq-frame, .*? reference-frame=\(guint64\)(\d+)", said))) == UNEDITED
    assert "WARNING" not in said


@pytest.mark.parametrize("damage", ["drawbox=t=fill:c=black", "geq=lum='mod(floor(X/16)*97+floor(Y/16)*59,256)'"])
@pytest.mark.parametrize("when", ["lt(n,20)", "between(n,40,59)", "gte(n,70)"])
def test_ruined_frames_are_scored_except_by_content(clips, tmp_path, damage, when):
    ruined = encode(clips / "source.mkv", tmp_path / "a.mp4", "-vf", f"{damage}:enable='{when}'")
    (result,) = quick(clips / "source.mkv", ruined)
    assert partners(result) == list(range(100))
    assert [(event["event"], event["reason"], event["scored"]) for event in events(result)] == [
        ("lost", "unrecognised", True)
    ]
    assert (
        run(TOOL, "compare", clips / "source.mkv", ruined, "--metrics=psnr", "--fail-if=psnr-y-min<15").returncode == 1
    )
    assert (
        quick(clips / "source.mkv", ruined, "--align=content")[0]["summary"]["unmatched"] == events(result)[0]["count"]
    )


LONG_EDITS = {
    "excerpt": [*range(2500, 2600)],
    "cut": [*range(200), *range(1500, 1700)],
    "cut-just-beyond-the-window": [*range(152), *range(322, 402)],
    "short-cut": [*range(364, 562), *range(574, 640)],
    "slate": [FOREIGN] * 400 + [*range(150)],
    "slate-and-excerpt": [FOREIGN] * 50 + [*range(1000, 1150)],
    "insert": [*range(100)] + [FOREIGN] * 600 + [*range(100, 250)],
    "pause": [*range(100)] + [99] * 400 + [*range(100, 250)],
}


@pytest.mark.parametrize("name", ["pan", "fixed"])
@pytest.mark.parametrize("edit", LONG_EDITS)
def test_edits_of_any_length_are_found_in_little_memory(films, tmp_path, name, edit):
    edited = cut_film(films, name, LONG_EDITS[edit], tmp_path / "edit.mp4")
    for memory in ("1G", "800k"):
        (result,) = quick(films[0] / f"{name}.mkv", edited, f"--max-memory={memory}")
        assert (partners(result), result["warnings"]) == (LONG_EDITS[edit], []), memory


def test_a_teaser_is_an_insert_and_a_long_blackout_is_scored(films, tmp_path):
    source = films[0] / "pan.mkv"
    (result,) = quick(source, cut_film(films, "pan", [*range(2000, 2100), *range(400)], tmp_path / "edit.mp4"))
    assert partners(result) == [FOREIGN] * 100 + [*range(400)]
    black = encode(
        source, tmp_path / "black.mp4", "-vf", "drawbox=t=fill:enable='lt(n,300)+between(n,400,900)'", "-t", 40
    )
    assert partners(quick(source, black)[0]) == list(range(1000))


@pytest.mark.parametrize("start", [7, 15])
def test_a_range_of_a_pan_with_bars_is_framed_by_the_frame_that_is_due(films, tmp_path, start):
    source = films[0] / "pan.mkv"
    bars = encode(source, tmp_path / "bars.mp4", "-t", 20, "-vf", "pad=160:120:0:16")
    (result,) = quick(source, bars, f"--start={start}", "--duration=2")
    assert [setup["distorted-crop"] for setup in result["setup"]] == ["160:90:0:16"]
    assert all(frame["stream-time"] == frame["reference-stream-time"] for frame in result["frames"])


def test_only_a_file_in_doubt_is_read_again(films, tmp_path):
    excerpt = cut_film(films, "pan", LONG_EDITS["excerpt"], tmp_path / "edit.mp4")
    encode(films[0] / "pan.mkv", tmp_path / "starved.mkv", "-crf", 44, "-t", 30)
    with serving(tmp_path) as (address, asked):
        whole, part = quick(films[0] / "pan.mkv", f"{address}/starved.mkv", excerpt, env=DIRECT)
    assert (asked, partners(whole), partners(part)) == (["/starved.mkv"], list(range(750)), LONG_EDITS["excerpt"])
    (ranged,) = quick(films[0] / "pan.mkv", excerpt, "--start=1", "--duration=1")
    assert partners(ranged) == list(range(2525, 2550))

    with excerpt.open("rb") as stream:
        done = run(TOOL, "compare", films[0] / "pan.mkv", "-", stdin=stream)
    assert (done.returncode, "cannot be searched beyond --search-window" in done.stdout) == (2, True)
    no_room = run(TOOL, "compare", films[0] / "pan.mkv", excerpt, env=os.environ | {"TMPDIR": "/nonexistent"})
    assert (no_room.returncode, "Set TMPDIR" in no_room.stderr) == (2, True)


@pytest.mark.parametrize(("container", "align"), [("mkv", "time"), ("mp4", "time"), ("ts", "auto")])
def test_a_time_base_is_not_taken_for_the_rate(clips, tmp_path, container, align):
    """FFmpeg 7 writes such files after setpts: they claim 1000 frames a second, and some come a tick early."""

    def scores(path):
        said = launch(clips / "source.mkv", path, "metrics=psnr+xpsnr", f"align={align}")
        return re.findall(r" (reference-frame|psnr|xpsnr-y|missing)=\(\w+\)([^,;]+)", said)

    plain = encode(clips / "source.mkv", tmp_path / "plain.mkv", "-bf", 0)
    ticks = "h264_metadata=tick_rate=2000,setts=ts='TS-eq(mod(N,7),3)*0.001/TB'"
    ffmpeg("-i", plain, "-c", "copy", "-bsf:v", ticks, "-muxdelay", 0, tmp_path / f"ticks.{container}")
    expected = scores(plain)
    assert len(expected) > 300 and scores(tmp_path / f"ticks.{container}") == expected


@pytest.mark.parametrize(
    ("cut", "way"), [(8, "later"), (20, "later"), (100, "later"), (30, "earlier"), (100, "earlier")]
)
def test_timestamps_that_are_far_out_get_a_warning(tmp_path, cut, way):
    whole, part = tmp_path / "whole.mkv", tmp_path / "part.mkv"
    ffmpeg(*BIRD, "-s", "320x180", "-pix_fmt", "yuv420p", "-preset", "veryfast", whole)
    encode(whole, part, "-vf", f"trim=start_frame={cut},setpts=PTS-STARTPTS", "-r", 25, "-crf", 30)
    said = launch(*((whole, part) if way == "later" else (part, whole)))
    assert re.findall(r"look misaligned: .*? the reference frame (\d+ \w+) than", said)[:1] == [f"{cut} {way}"]
