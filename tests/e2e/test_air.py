"""Alarms that an operator can trust, and outputs that never hold up a live stream."""

import itertools
import json
import os
import random
import re
import signal
import time

import numpy as np
import pytest
from application import Application, Gst
from encodes import BIRD, CONTENTS, FIT, FRAMES, HEIGHT, HOLD, WIDTH, encode_script, render
from feeds import RATE, TICK, caps, live_source, push
from PIL import Image
from support import FLOWER, compare, ffmpeg, launch, run, succeed
from test_channels import play_pairs

SIZE = WIDTH, HEIGHT
BLACK = bytes([16]) * (WIDTH * HEIGHT) + bytes([128]) * (WIDTH * HEIGHT // 2)
QUIET = "fakesink name=out sync=false async=false"
X264 = "x264enc tune=zerolatency speed-preset=ultrafast threads=1 key-int-max=25"


def pictures(folder, name):
    return [bytes(frame) for frame in render(*CONTENTS[name], folder / f"{name}.y4m")]


@pytest.fixture(scope="module")
def bird(tmp_path_factory):
    return pictures(tmp_path_factory.mktemp("air"), "fast")


def ruined(picture):
    return bytes(np.frombuffer(picture, np.uint8) & 0xC0)


def changes(app, rule=None):
    return [(each["active"], each["frame"]) for each in app.all("vq-alarm") if rule in (None, each["rule"])]


def play(settings, reference, distorted):
    return play_pairs(settings, list(enumerate(reference)), list(enumerate(distorted)))


def probe(encoder, settings, frames, rate=RATE):
    """Gives (tick, picture) pairs to a live vqprobe. `sizes` are those of what it puts out."""
    source = live_source("in", SIZE).replace(f"framerate={RATE}", f"framerate={rate}")
    with Application(
        f'{source} ! vqprobe name=vq encoder="{encoder}" metrics=psnr overload=wait {settings} ! {QUIET}'
    ) as app:
        app.sizes = []
        app.element("out").get_static_pad("sink").add_probe(
            Gst.PadProbeType.BUFFER,
            lambda _, info: app.sizes.append(info.get_buffer().get_size()) or Gst.PadProbeReturn.OK,
        )
        app.pipeline.set_state(Gst.State.PLAYING)
        for count, (tick, picture) in enumerate(frames):
            push(app.element("in"), picture, tick)
            app.wait_for(
                lambda count=count: len(app.sizes) - len(app.all("vq-frame")) < 20 and count - 2 * len(app.sizes) < 20,
                "scores",
            )
        app.element("in").emit("end-of-stream")
        app.summary()
        return app


FROZEN = f"{FIT},trim=start_frame=100:end_frame=101,{HOLD}"
BLANK = f"{FIT},drawbox=t=fill:c=black"
# With the rule that each should raise, and whether FFmpeg's filters see the same.
AIR = {
    "frozen": ((BIRD, FROZEN), {"still"}, True),
    "frozen with noise": ((BIRD, f"{FROZEN},noise=alls=10:allf=t"), {"still"}, False),
    "black": ((BIRD, BLANK), {"black"}, True),
    "black with noise and a logo": (
        (BIRD, f"{BLANK},noise=alls=8:allf=t,drawbox=330:10:30:16:white:fill"),
        {"black"},
        True,
    ),
    "dark": (CONTENTS["dark"], set(), True),
    "slow": (CONTENTS["slow"], set(), True),
    "a tenth of a pixel a frame": (
        (["-i", FLOWER], f"format=yuv444p,crop=1920:1080:0:100,scale=3840:216,{HOLD},crop=3600:216:n:0,{FIT}"),
        set(),
        True,
    ),
}


@pytest.mark.parametrize("content", AIR)
def test_black_and_still_agree_with_ffmpeg_on_real_encodes(tmp_path, content):
    recipe, expected, ffmpeg_agrees = AIR[content]
    frames = render(*recipe, tmp_path / "source.y4m")
    for encoder, level in ("x264", 0), ("x265", 1), ("vp9", 1):
        path = encode_script(frames, None, range(100), encoder, level, tmp_path / f"{encoder}.mkv")
        said = launch(path, path, "alarms=black,still")
        assert (
            set(re.findall(r"vq-alarm, rule=\(string\)(\w+)", said)) == expected and "active=(boolean)false" not in said
        ), encoder
        theirs = run("ffmpeg", "-i", path, "-vf", "blackdetect=d=1,freezedetect=d=1", "-f", "null", "-").stderr
        found = {"black"} if "black_start" in theirs else {"still"} if "freeze_start" in theirs else set()
        assert found == expected or not ffmpeg_agrees, encoder


def test_a_key_frames_pulse_does_not_clear_still(tmp_path):
    ffmpeg(
        *BIRD,
        "-vf",
        f"{FROZEN},noise=alls=6:allf=t",
        "-frames:v",
        150,
        "-g",
        12,
        "-crf",
        36,
        "-pix_fmt",
        "yuv420p",
        tmp_path / "a.mkv",
    )
    assert re.findall(
        r"vq-alarm.*active=\(boolean\)(\w+)", launch(tmp_path / "a.mkv", tmp_path / "a.mkv", "alarms=still")
    ) == ["true"]


@pytest.mark.parametrize(
    "settings", ["interval=50", "overload=skip metrics=butteraugli threads=1", "offset=99000000000"]
)
def test_black_and_still_see_frames_that_are_not_scored(bird, settings):
    shown = [*bird[:30], *[BLACK] * 50, *[bird[80]] * 50, *bird[130:170]]
    began = time.time_ns()
    app = play(f"alarms=black,still {settings}", shown, shown)
    assert changes(app, "black") == [(True, 55), (False, 105)]
    (raised, cleared) = changes(app, "still")
    assert 105 <= raised[1] <= 110 and cleared == (False, 155)
    assert all(began < each["wall-time"] < time.time_ns() for each in app.all("vq-alarm"))


@pytest.mark.parametrize(("bad_of_25", "expected"), [(24, [True, False]), (15, [True, False]), (10, [])])
def test_a_rule_that_holds_for_most_of_the_time_is_raised(bird, bad_of_25, expected):
    shown = [ruined(each) if i < 150 and i % 25 < bad_of_25 else each for i, each in enumerate(bird)]
    app = play("alarms=psnr<30", bird, shown)
    assert [active for active, _ in changes(app)] == expected


@pytest.mark.parametrize("align", ["time", "auto"])
def test_stutter_is_a_freeze_and_black_on_both_sides_is_none(bird, align):
    halting = [bird[i - i % 25 + 5 if i % 25 > 5 and i > 25 else i] for i in range(FRAMES)]
    assert [active for active, _ in changes(play(f"align={align} alarms=freeze", bird, halting))] == [True]
    source = [*bird[:100], *[BLACK] * 100]
    shown = [*bird[:40], *[bird[39]] * 59, *[BLACK] * 101]
    assert [active for active, _ in changes(play(f"align={align} alarms=freeze", source, shown))] == [True, False]


def test_a_source_that_loses_frames_raises_loss_and_a_half_rate_rung_does_not(bird):
    lossy = [(tick, picture) for tick, picture in enumerate(bird) if not 50 < tick < 130 or tick % 5]
    halving = "videorate drop-only=true ! video/x-raw,framerate=25/2 ! " + X264
    for encoder in X264, halving:
        assert [active for active, _ in changes(probe(encoder, "alarms=loss>5", lossy))] == [True, False], encoder
    app = probe(halving, "alarms=loss>0,freeze align=auto", enumerate(bird))
    assert changes(app) == [] and [each["event"] for each in app.all("vq-align")] == ["locked"]


@pytest.mark.parametrize(("hole", "expected"), [(22, [True]), (40, [True]), (3, [])])
def test_long_holes_raise_loss_and_one_short_hole_does_not(bird, hole, expected):
    frames = [(tick, picture) for tick, picture in enumerate(bird) if not 35 <= tick % 75 < 35 + hole]
    assert [active for active, _ in changes(probe(X264, "alarms=loss>5", frames))][:1] == expected


def test_a_half_rate_rung_of_a_source_without_a_rate_loses_nothing(bird):
    halving = "videorate ! video/x-raw,framerate=25/2 ! " + X264
    with Application(
        f'{live_source("in", SIZE).replace("=25/1", "=0/1")} ! vqprobe name=vq encoder="{halving}" metrics=psnr'
        f" overload=wait alarms=loss>5 alarm-hold={5 * TICK} ! {QUIET}"
    ) as app:
        app.pipeline.set_state(Gst.State.PLAYING)
        for tick, picture in enumerate(bird[:100]):
            buffer = Gst.Buffer.new_wrapped(picture)
            buffer.pts = tick * TICK
            app.element("in").emit("push-buffer", buffer)
            app.reach("vq-frame", tick // 2 - 10)
        app.element("in").emit("end-of-stream")
        summary = app.summary()
    assert changes(app) == [] and summary["missing"] == summary["missing-by-rate"] > 40


@pytest.mark.parametrize(("source", "expected"), [("", []), ("! valve drop=true", [True])])
def test_an_encoders_look_ahead_is_no_loss_of_signal(source, expected):
    with Application(
        f"videotestsrc is-live=true ! video/x-raw,format=I420,width=160,height=90,framerate=25/1 {source}"
        f' ! vqprobe name=vq encoder="x264enc rc-lookahead=60" metrics=psnr alarms=no-signal ! {QUIET}'
    ) as app:
        app.pipeline.set_state(Gst.State.PLAYING)
        app.wait_for(lambda: app.all("vq-frame") or changes(app), "frame or alarm")
        assert [active for active, _ in changes(app)] == expected


@pytest.mark.parametrize("encoder", ["x264enc speed-preset=veryfast", "x264enc", "vp9enc deadline=1 cpu-used=8"])
def test_two_changes_of_size_within_the_encoders_delay_mispair_nothing(bird, tmp_path, encoder):
    small = 288, 160
    rung = render(CONTENTS["fast"][0], CONTENTS["fast"][1] + ",scale=288:160", tmp_path / "a.y4m")
    rate = "target-bitrate=2000000" if "vp9" in encoder else "bitrate=2000"
    with Application(
        f'{live_source("in", SIZE)} ! vqprobe name=vq encoder="{encoder} {rate}" metrics=psnr overload=wait ! {QUIET}'
    ) as app:
        app.pipeline.set_state(Gst.State.PLAYING)
        for tick in range(FRAMES):
            if tick in (50, 55):
                app.element("in").props.caps = Gst.Caps.from_string(caps(*(small if tick == 50 else SIZE)))
            push(app.element("in"), bytes(rung[tick]) if 50 <= tick < 55 else bird[tick], tick)
            app.reach("vq-frame", tick - 110)
        app.element("in").emit("end-of-stream")
        summary = app.summary()
    assert summary["scored"] > 140 and summary["psnr-y-min"] > 35


@pytest.mark.parametrize("align", ["time", "content", "auto"])
@pytest.mark.parametrize("steady", [True, False])
def test_with_no_stated_rate_a_steady_lower_cadence_is_no_loss(bird, align, steady):
    chance = random.Random(1)
    rateless = live_source("distorted", SIZE).replace("=25/1", "=0/1")
    sides = f"{live_source('reference', SIZE)} ! vq.reference {rateless} ! vq.distorted"
    with Application(
        f"vqcompare name=vq align={align} metrics=psnr overload=wait alarms=loss>20 ! {QUIET} {sides}"
    ) as app:
        app.pipeline.set_state(Gst.State.PLAYING)
        for tick, picture in enumerate(bird):
            push(app.element("reference"), picture, tick)
            if tick < 50 or (tick % 2 if steady else chance.random() < 0.5):
                push(app.element("distorted"), picture, tick)
            time.sleep(0.001)
        for name in "reference", "distorted":
            app.element(name).emit("end-of-stream")
        app.summary()
    assert [active for active, _ in changes(app)][:1] == ([] if steady else [True])
    assert not steady or sum(each["event"] == "missing" for each in app.all("vq-align")) < 15


@pytest.mark.parametrize("align", ["time", "auto"])
def test_while_suspended_only_dead_air_is_judged(bird, tmp_path, align):
    advert = pictures(tmp_path, "pan")
    shown = [*bird[:50], *advert[:50], *[BLACK] * 40, *bird[140:]]
    sides = " ".join(f"{live_source(name, SIZE)} ! vq.{name}" for name in ("reference", "distorted"))
    element = f"vqcompare name=vq align={align} metrics=psnr overload=wait alarms=psnr<30,loss>5,freeze,lost,black"
    with Application(f"{element} ! {QUIET} {sides}") as app:
        passed = []
        app.element("out").get_static_pad("sink").add_probe(
            Gst.PadProbeType.BUFFER, lambda *_: passed.append(1) or Gst.PadProbeReturn.OK
        )
        app.pipeline.set_state(Gst.State.PLAYING)
        for tick in range(FRAMES):
            app.element("vq").props.suspended = 50 <= tick < 140
            push(app.element("reference"), bird[tick], tick)
            push(app.element("distorted"), shown[tick], tick)
            app.wait_for(lambda tick=tick: len(passed) > tick, "frame")
        for name in "reference", "distorted":
            app.element(name).emit("end-of-stream")
        summary = app.summary()
    assert [(each["rule"], each["active"]) for each in app.all("vq-alarm")] == [("black", True), ("black", False)]
    assert [summary[name] for name in ("skipped", "scored", "missing", "psnr-min")] == [90, 110, 0, 60]
    assert [each["code"] for each in app.all("vq-finding") if each["level"] != "remark"] == []


@pytest.mark.parametrize(("interval", "lengths"), [(0, [25] * 4 + [10]), (1.5, [50, 50, 10])])
def test_each_segment_gets_its_score_and_its_bitrate(bird, interval, lengths):
    settings = f"summary-at-key-frames=true summary-interval={round(interval * Gst.SECOND)}"
    app = probe(X264 + " option-string=scenecut=0", settings, enumerate(bird[:110]))
    frames, (*segments, whole) = app.all("vq-frame"), app.all("vq-summary")
    assert [each["bytes"] for each in frames] == app.sizes
    assert [each["frame"] for each in frames if each["key-frame"]] == [0, 25, 50, 75, 100]
    edges = list(itertools.pairwise([0, *itertools.accumulate(lengths)]))
    for summary, (first, last) in zip([*segments, whole], [*edges, (0, 110)], strict=True):
        assert (summary["start"], summary["end"]) == (first * TICK, last * TICK)
        assert summary["bitrate"] == pytest.approx(8 * RATE * np.mean(app.sizes[first:last]))
        assert summary["psnr-mean"] == pytest.approx(np.mean([each["psnr"] for each in frames[first:last]]))


def test_the_programs_frames_have_ffprobes_sizes_and_key_frames(clips):
    entries = "-select_streams v -show_entries frame=key_frame,pkt_size -of json".split()
    theirs = json.loads(succeed("ffprobe", "-v", "error", *entries, clips / "good.mp4"))["frames"]
    (result,) = compare(clips / "source.mkv", clips / "good.mp4", "--metrics=psnr")
    assert [(each["bytes"], each["key-frame"]) for each in result["frames"]] == [
        (int(each["pkt_size"]), each["key_frame"] == 1) for each in theirs
    ]
    assert result["summary"]["bitrate"] == pytest.approx(result["bitrate"], rel=1e-4)


def test_each_raised_alarm_leaves_its_pictures_and_the_oldest_go(bird, tmp_path):
    (tmp_path / "mine.png").write_text("not a snapshot")
    shown = [ruined(each) if i % 40 < 20 else each for i, each in enumerate(bird)]
    settings = f"alarms=psnr<30 alarm-hold={5 * TICK} snapshot-dir={tmp_path}"
    app = play(settings, bird, shown)
    files = sorted(tmp_path.glob("vq-*"))
    assert [path.name.partition("Z-")[2] for path in files] == [
        f"vq-psnr_below_30-{kind}.png" for kind in ("distorted", "heatmap", "reference")
    ] * 5
    for path, side in (files[0], shown), (files[2], bird):
        luma = np.frombuffer(side[changes(app)[0][1]], np.uint8)[: WIDTH * HEIGHT].reshape(HEIGHT, WIDTH)
        assert np.corrcoef(np.asarray(Image.open(path).convert("L")).ravel(), luma.ravel())[0, 1] > 0.99

    limit = sum(path.stat().st_size for path in files) // 2
    play(f"{settings} snapshot-limit={limit}", bird[:120], shown[:120])
    kept = sorted(tmp_path.glob("vq-*"))
    assert limit / 2 < sum(path.stat().st_size for path in kept) <= limit and kept[0] > files[-1]
    assert (tmp_path / "mine.png").exists()


def test_a_snapshot_dir_that_cannot_be_made_is_refused(tmp_path):
    (tmp_path / "file").touch()
    done = run(
        "gst-launch-1.0",
        "videotestsrc",
        "!",
        "vqprobe",
        "encoder=jpegenc",
        f"snapshot-dir={tmp_path}/file/in",
        "!",
        "fakesink",
    )
    assert done.returncode != 0 and f'snapshot-dir: cannot make "{tmp_path}/file/in"' in done.stderr


@pytest.mark.parametrize("reader", ["stalls", "leaves", "never comes"])
def test_a_logs_reader_cannot_hold_up_a_live_stream(tmp_path, reader):
    os.mkfifo(tmp_path / "log")
    tiny, count = (16, 16), 1500
    sides = " ".join(f"{live_source(name, tiny)} ! vq.{name}" for name in ("reference", "distorted"))
    pipe = None if reader == "never comes" else os.open(tmp_path / "log", os.O_RDONLY | os.O_NONBLOCK)
    before = signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    with Application(f"vqcompare name=vq metrics=psnr overload=wait log-file={tmp_path}/log ! {QUIET} {sides}") as app:
        app.pipeline.set_state(Gst.State.PLAYING)
        for tick in range(count):
            for name in "reference", "distorted":
                push(app.element(name), bytes(384), tick)
            if tick % 100 == 99:
                app.reach("vq-frame", tick - 5)
            if tick == 99 and reader == "leaves":
                os.close(pipe)
        for name in "reference", "distorted":
            app.element(name).emit("end-of-stream")
        summary = app.summary()
        rows = os.read(pipe, 1 << 20).splitlines() if reader == "stalls" else []
    signal.signal(signal.SIGPIPE, before)
    assert summary["scored"] == count and count // 2 < summary["log-dropped"] <= count - len(rows)
    assert [json.loads(row)["frame"] for row in rows[:50]] == list(range(len(rows[:50])))
    assert sum("log-dropped" in text for text in app.all("warning")) == 1


def test_a_logs_next_reader_gets_a_header_and_fresh_rows(tmp_path):
    log = tmp_path / "log.csv"
    os.mkfifo(log)
    first = os.open(log, os.O_RDONLY | os.O_NONBLOCK)
    source = "videotestsrc is-live=true ! video/x-raw,format=I420,width=16,height=16,framerate=100/1 ! tee name=t"
    with Application(
        f"{source} ! vq.reference t. ! vq.distorted vqcompare name=vq metrics=psnr log-file={log} ! {QUIET}"
    ) as app:
        app.pipeline.set_state(Gst.State.PLAYING)
        app.reach("vq-frame", 20)
        os.close(first)
        app.wait_for(lambda: app.element("vq").props.stats.get_value("log-dropped"), "dropped row")
        with log.open() as second:
            header, row = second.readline(), second.readline()
    assert header.startswith("frame,") and int(row.split(",")[0]) > 20


@pytest.mark.parametrize("late", [1, 12])
def test_late_frames_at_a_change_of_size_latch_no_crop(tmp_path, late):
    small = 288, 160
    source = render(["-i", FLOWER], f"scale=1134:756,format=yuv444p,{HOLD},crop=384:216:2*n:100", tmp_path / "a.y4m")
    rung = render(["-i", tmp_path / "a.y4m"], "scale=288:160", tmp_path / "b.y4m")
    sides = " ".join(f"{live_source(name, SIZE)} ! vq.{name}" for name in ("reference", "distorted"))
    with Application(f"vqcompare name=vq metrics=psnr overload=wait ! {QUIET} {sides}") as app:
        app.pipeline.set_state(Gst.State.PLAYING)
        for tick in range(FRAMES):
            if tick == 20:
                app.element("distorted").props.caps = Gst.Caps.from_string(caps(*small))
            push(app.element("reference"), bytes(source[tick]), tick)
            push(
                app.element("distorted"),
                bytes(source[tick] if tick < 20 else rung[tick - 10 * (tick < 20 + late)]),
                tick,
            )
            app.reach("vq-frame", tick - 20)
        for name in "reference", "distorted":
            app.element(name).emit("end-of-stream")
        app.summary()
    assert app.all("vq-setup")[-1]["reference-crop"] == "384:216:0:0"
    assert min(each["psnr-y"] for each in app.all("vq-frame")[100:]) > 33


def test_bars_are_sought_safely_among_frames_without_pixels(bird, tmp_path):
    boxed = render(CONTENTS["pan"][0], CONTENTS["pan"][1] + ",scale=288:216", tmp_path / "a.y4m")
    sides = f"{live_source('reference', SIZE)} ! vq.reference {live_source('distorted', (288, 216))} ! vq.distorted"
    with Application(f"vqcompare name=vq align=auto metrics=psnr max-memory=1000000 ! {QUIET} {sides}") as app:
        app.pipeline.set_state(Gst.State.PLAYING)
        for tick in range(100):
            push(app.element("reference"), bird[tick], tick)
            if tick >= 30:
                push(app.element("distorted"), bytes(boxed[tick]), tick)
            time.sleep(0.002)
        for name in "reference", "distorted":
            app.element(name).emit("end-of-stream")
        assert app.summary()["frames"] == 70
