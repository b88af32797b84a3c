"""Failing feeds: real packet loss, dead senders, long delays, and the manual's recipes, on loopback."""

import contextlib
import ctypes
import itertools
import json
import random
import re
import signal
import socket
import statistics
import subprocess
import time

import pytest
from application import Application, Gst
from encodes import BIRD, CONTENTS, FRAMES, HEIGHT, WIDTH
from feeds import RATE, TICK, Sender, Studio, live_source, pictures_of, push
from support import DIRECT, TOOL, code_blocks, eventually, fetch_text, ffmpeg, free_port, pan, serving

SIZE = WIDTH, HEIGHT


@pytest.fixture(scope="module")
def footage(tmp_path_factory):
    folder = tmp_path_factory.mktemp("live")
    for name in "fast", "slow", "pan", "grainy":
        inputs, filters = CONTENTS[name]
        ffmpeg(*inputs, "-vf", filters, "-frames:v", FRAMES, "-r", RATE, "-pix_fmt", "yuv420p", folder / f"{name}.yuv")
    return folder


def allocated_megabytes():
    """In use on the heap. The resident size also counts the holes that this process's earlier frames have left."""

    class Heap(ctypes.Structure):
        _fields_ = [("figures", ctypes.c_size_t * 10)]

    mallinfo2 = ctypes.CDLL(None).mallinfo2
    mallinfo2.restype = Heap
    mapped, in_arenas = mallinfo2().figures[4:8:3]
    return (mapped + in_arenas) / 1e6


def count_buffers(pad):
    counted = []
    pad.add_probe(Gst.PadProbeType.BUFFER, lambda *_: counted.append(time.monotonic()) or Gst.PadProbeReturn.OK)
    return counted


def raised(app):
    return {rule for rule, active in {each["rule"]: each["active"] for each in app.all("vq-alarm")}.items() if active}


def test_a_transport_stream_through_loss_death_and_a_restart(footage):
    port = free_port(socket.SOCK_DGRAM)
    sink = f"udpsink host=127.0.0.1 port={port} bind-address=127.0.0.1 sync=false async=false"
    feed = f"udpsrc name=network address=127.0.0.1 port={port} ! tsdemux ! h264parse ! avdec_h264 max-threads=1"
    element = "vqcompare name=vq align=auto metrics=psnr alarms=psnr-y<30,loss>1,no-signal alarm-hold=400000000"
    line = f"{live_source('in', SIZE)} ! vq.reference {feed} ! vq.distorted {element} ! fakesink sync=false async=false"
    pictures = pictures_of(footage / "fast.yuv", SIZE)
    with Application(line) as app:
        vq, source = app.element("vq"), app.element("in")
        arrived = count_buffers(vq.get_static_pad("distorted"))
        passed = count_buffers(vq.get_static_pad("src"))

        def reach(expected):
            app.wait_for(lambda: raised(app) == expected, f"{expected or 'clear'} state")

        def stays_clean(seconds):
            reach(set())
            alarms, frames = len(app.all("vq-alarm")), len(app.all("vq-frame"))
            app.reach("vq-frame", frames + seconds * RATE)
            assert len(app.all("vq-alarm")) == alarms
            assert min(each["psnr-y"] for each in app.all("vq-frame")[-RATE:]) > 35
            status = vq.props.status
            assert status.get_value("locked")
            assert 0.9 < status.get_value("delay") / Gst.SECOND < 2

        app.pipeline.set_state(Gst.State.PLAYING)
        with Studio(pictures, lambda picture, tick: push(source, picture, tick), delay=1) as studio:
            reach({"no-signal"})
            memory = []
            # The second round has nothing new to allocate.
            for _ in range(2):
                with Sender(SIZE, sink) as sender:
                    studio.senders = [sender]
                    alarms = len(app.all("vq-alarm"))
                    # For a second after an outage, what went missing in it is the last second's loss.
                    app.reach("vq-frame", len(app.all("vq-frame")) + 2 * RATE)
                    assert {each["rule"] for each in app.all("vq-alarm")[alarms:]} <= {"no-signal", "loss>1"}
                    stays_clean(2)
                    sender.loss, clean = 0.05, len(arrived)
                    app.wait_for(lambda: {"psnr-y<30", "loss>1"} <= raised(app), "alarms for the loss")
                    # After a lost key frame the decoder gives nothing for a while, which is a true silence.
                    silent = "no-signal" in raised(app)
                    times = [*arrived[clean - 1 :], time.monotonic()]
                    assert not silent or max(b - a for a, b in itertools.pairwise(times)) > 0.49
                    sender.loss = 0
                    app.reach("vq-frame", len(app.all("vq-frame")) + 2 * RATE)
                    stays_clean(2)
                    studio.senders = []
                reach({"no-signal"})
                # Longer than the search window.
                time.sleep(5.5)
                assert raised(app) == {"no-signal"}
                memory.append(allocated_megabytes())
        assert memory[1] - memory[0] < 15
        app.pipeline.send_event(Gst.Event.new_eos())
        summary = app.summary()
    assert summary["frames"] == len(arrived) == len(passed)
    assert summary["scored"] == len(app.all("vq-frame")) >= 0.95 * summary["frames"]
    assert summary["missing"] > 5 * RATE


def play_pairs(settings, reference, distorted, size=SIZE):
    """Gives (tick, picture) pairs to live pads, in order but as fast as they are taken. A third item is a stamp."""
    sides = " ".join(f"{live_source(name, size)} ! vq.{name}" for name in ("reference", "distorted"))
    element = f"vqcompare name=vq metrics=psnr overload=wait {settings}"
    with Application(f"{element} ! fakesink sync=false async=false {sides}") as app:
        app.pipeline.set_state(Gst.State.PLAYING)
        sources = app.element("reference"), app.element("distorted")
        events = [(tick, side, *rest) for side, pairs in enumerate((reference, distorted)) for tick, *rest in pairs]
        for tick, side, picture, *stamp in sorted(events, key=lambda event: event[:2]):
            push(sources[side], picture() if callable(picture) else picture, *(stamp or [tick]))
            while sources[side].props.current_level_bytes:
                time.sleep(0.0002)
        app.peak = allocated_megabytes()
        for source in sources:
            source.emit("end-of-stream")
        app.summary()
        return app


def after_packet_loss(path, share):
    """What GStreamer decodes of it, with the number of each frame, when the middle loses datagrams."""
    encoded, chance = path.with_suffix(".ts"), random.Random(1)
    raw = "-s", f"{WIDTH}x{HEIGHT}", "-r", RATE, "-i", path
    ffmpeg(*raw, "-c:v", "libx264", "-preset", "veryfast", "-threads", 1, "-g", RATE, "-b:v", "800k", encoded)
    data = encoded.read_bytes()
    kept = [i for i in range(0, len(data), 1316) if not 0.2 < i / len(data) < 0.8 or chance.random() >= share]
    encoded.write_bytes(b"".join(data[i : i + 1316] for i in kept))
    frames = []

    def keep(_, info):
        buffer = info.get_buffer()
        frames.append((buffer.pts, buffer.extract_dup(0, buffer.get_size())))
        return Gst.PadProbeReturn.OK

    decoder = "tsdemux ! h264parse ! avdec_h264 max-threads=1"
    with Application(f"filesrc location={encoded} ! {decoder} ! fakesink name=sink") as app:
        app.element("sink").get_static_pad("sink").add_probe(Gst.PadProbeType.BUFFER, keep)
        app.pipeline.set_state(Gst.State.PLAYING)
        app.reach("eos")
    return [(round((pts - frames[0][0]) / TICK), picture) for pts, picture in frames]


@pytest.mark.parametrize("share", [0.05, 0.2])
@pytest.mark.parametrize("content", ["fast", "slow", "pan", "grainy"])
def test_concealed_loss_is_scored_against_the_frames_that_were_due(footage, content, share):
    shown = after_packet_loss(footage / f"{content}.yuv", share)
    reference = list(enumerate(pictures_of(footage / f"{content}.yuv", SIZE)))
    app = play_pairs("align=auto", reference, [(number + 20, picture) for number, picture in shown])
    assert len(shown) < FRAMES - 10
    assert [each["reference-frame"] for each in app.all("vq-frame")] == [number for number, _ in shown]


EDITS = {
    "a dropped frame": [*range(80), *range(81, 170)],
    "a doubled frame": [*range(80), *range(79, 170)],
    "a shorter delay": [*range(80), *range(95, 180)],
    "a sender that rewinds": [*range(100), *range(70, 160)],
}


@pytest.mark.parametrize("edit", EDITS)
def test_another_delay_is_followed_once_the_pictures_prove_it(footage, edit):
    shown, pictures = dict(after_packet_loss(footage / "fast.yuv", 0)), pictures_of(footage / "fast.yuv", SIZE)
    distorted = [(20 + i, shown[number]) for i, number in enumerate(EDITS[edit])]
    app = play_pairs("align=auto", list(enumerate(pictures)), distorted)
    frames = app.all("vq-frame")
    assert all(each["reference-frame"] == EDITS[edit][each["frame"]] for each in frames)
    # The pixels of what has been shown are not kept.
    assert len(frames) >= len(distorted) - (30 if "rewinds" in edit else 0)


@pytest.mark.parametrize("leap", [26, -26])
@pytest.mark.parametrize("content", ["fast", "pan"])
def test_a_leap_in_the_timestamps_alone_is_no_loss(footage, content, leap):
    shown = after_packet_loss(footage / f"{content}.yuv", 0)
    distorted = [(20 + number, picture, 40 + number + leap * (number >= 70)) for number, picture in shown]
    app = play_pairs("align=auto", list(enumerate(pictures_of(footage / f"{content}.yuv", SIZE))), distorted)
    assert [each["reference-frame"] for each in app.all("vq-frame")] == list(range(FRAMES))


@pytest.mark.parametrize("stall", [12, 30, 100])
def test_a_stall_of_the_monitor_itself_mispairs_nothing(footage, stall):
    def stamp(tick):
        """As tsdemux gives them: they leap, and then stand still until the clock has caught up."""
        return tick if tick < 70 else tick + stall if tick < 80 else max(tick, 80 + stall)

    reference = [(tick, each, stamp(tick)) for tick, each in enumerate(pictures_of(footage / "fast.yuv", SIZE))]
    distorted = [(25 + n, each, stamp(25 + n)) for n, each in after_packet_loss(footage / "fast.yuv", 0)]
    app = play_pairs("align=auto alarms=loss>5,freeze,psnr-y<30", reference, distorted)
    assert [each["reference-frame"] for each in app.all("vq-frame")] == list(range(FRAMES))
    assert app.all("vq-alarm") == []


def test_frames_whose_reference_never_came_are_unmatched(footage):
    pictures = list(enumerate(pictures_of(footage / "fast.yuv", SIZE)))
    app = play_pairs("align=auto", pictures[:80] + pictures[100:], [(tick + 40, each) for tick, each in pictures])
    assert {each["psnr"] for each in app.all("vq-frame")} == {60}
    assert (app.all("vq-summary")[-1]["scored"], app.all("vq-summary")[-1]["unmatched"]) == (FRAMES - 20, 20)


@pytest.mark.parametrize("align", ["time", "index", "content", "auto"])
@pytest.mark.parametrize("content", ["fast", "slow"])
def test_a_freeze_is_an_alarm_in_every_mode(footage, tmp_path, content, align):
    # The encoder goes on refining the frozen picture, and begins it anew at each key frame.
    pictures = pictures_of(footage / f"{content}.yuv", SIZE)
    (tmp_path / "frozen.yuv").write_bytes(b"".join(pictures[60 if 60 < i < 140 else i] for i in range(FRAMES)))
    app = play_pairs(
        f"align={align} alarms=freeze", list(enumerate(pictures)), after_packet_loss(tmp_path / "frozen.yuv", 0)
    )
    changes = [(each["active"], each["frame"]) for each in app.all("vq-alarm")]
    assert [active for active, _ in changes] == [True, False]
    assert 85 <= changes[0][1] < 110 and 160 <= changes[1][1] < 170
    if align != "content":
        scores = {each["frame"]: each["psnr"] for each in app.all("vq-frame")}
        assert scores[130] < scores[50] - 10


@pytest.mark.parametrize("interval", [1, 4])
def test_a_delay_of_30_seconds_at_1080p_fits_the_default_memory(tmp_path, interval):
    # Windows onto a mosaic of real pictures: 1080p of their own for every frame, without gigabytes of them.
    size, delay, frames = (1920, 1080), 30 * RATE, 40 * RATE
    ffmpeg(
        *BIRD,
        "-vf",
        "select=not(mod(n\\,14)),scale=1920:1080,tile=1x20,format=gray",
        "-frames:v",
        1,
        "-f",
        "rawvideo",
        tmp_path / "tall",
    )
    tall, chroma = (tmp_path / "tall").read_bytes(), b"\x80" * (1920 * 540)

    def picture(number):
        return lambda: tall[number * 11 * 1920 : (number * 11 + 1080) * 1920] + chroma

    before = allocated_megabytes()
    # What the feed shows at first went by before the element began.
    reference = [(tick, picture(delay + tick)) for tick in range(frames)]
    distorted = [(tick, picture(tick)) for tick in range(delay - 100, frames)]
    app = play_pairs(f"align=auto search-window={35 * Gst.SECOND} interval={interval}", reference, distorted, size)
    scored, summary = app.all("vq-frame"), app.all("vq-summary")[-1]
    assert {each["psnr"] for each in scored} == {60}
    assert (summary["unmatched"], summary["missing"], summary["frames"]) == (100, 0, 350)
    numbers = [each["reference-frame"] for each in scored]
    # The 100 frames that wait in vain take room too, as do those that await their decision.
    room = 2**30 // (size[0] * size[1] * 3 // 2) - 100 - 2 * 12
    assert len(numbers) >= int(250 * min(1 / interval, room / delay))
    assert max(b - a for a, b in zip(numbers, numbers[1:], strict=False)) <= 7
    assert 900 < app.peak - before < 1150


def test_a_file_is_not_held_up_by_a_live_reference_that_has_not_begun(clips):
    dead = "udpsrc address=127.0.0.1 port=0 ! tsdemux ! h264parse ! avdec_h264 ! vq.reference"
    file = f"filesrc location={clips}/good.mp4 ! decodebin name=a identity name=a_video ! vq.distorted"
    with Application(f"{dead} {file} vqcompare name=vq align=auto ! fakesink sync=true") as app:
        passed = count_buffers(app.element("vq").get_static_pad("src"))
        assert app.summary()["unmatched"] == 100
    assert statistics.median(b - a for a, b in zip(passed, passed[1:], strict=False)) < 1.5 / RATE
    assert passed[-1] - passed[0] < 100 / RATE + 1.5


@contextlib.contextmanager
def recipe_at_work(recipe, ports):
    command = re.sub(r"127\.0\.0\.1:(\d+)", lambda found: f"127.0.0.1:{ports[found[1]]}", recipe)
    command = command.replace("gst-vq monitor", f"exec {TOOL} monitor --listen 127.0.0.1:0")
    with subprocess.Popen(["bash", "-c", command], stderr=subprocess.PIPE, text=True, env=DIRECT) as process:
        try:
            url = process.stderr.readline().split()[1]
            yield lambda: json.loads(fetch_text(url + "status"))["elements"][0]
            process.send_signal(signal.SIGTERM)
            assert process.wait(30) == 0
        finally:
            process.kill()


def test_the_recipes_for_udp_rtp_srt_and_hls(tmp_path):
    size, recipes = (320, 180), code_blocks("docs/live.md", "bash")
    assert len(recipes) == 4
    ffmpeg(*pan(1500), tmp_path / "pan.yuv")
    udp, rtp, srt, *contribution = (free_port(socket.SOCK_DGRAM) for _ in range(7))
    quietly = "bind-address=127.0.0.1 sync=false async=false"
    outputs = f"""tee name=t ! udpsink host=127.0.0.1 port={udp} {quietly}
        t. ! rtpmp2tpay ! udpsink host=127.0.0.1 port={rtp} {quietly}
        t. ! srtsink uri=srt://127.0.0.1:{srt}?mode=listener wait-for-connection=false sync=false async=false"""
    segments = f"hlssink location={tmp_path}/%d.ts playlist-location={tmp_path}/live.m3u8 target-duration=1"
    clients = ",".join(f"127.0.0.1:{port}" for port in contribution)
    with (
        serving(tmp_path) as (address, _),
        Sender(size, f"multiudpsink clients={clients} {quietly}", bitrate=4000) as source,
        Sender(size, outputs) as transcoder,
        Sender(size, segments) as packager,
        Studio(pictures_of(tmp_path / "pan.yuv", size), lambda picture, _: source.send(picture), delay=1) as studio,
        contextlib.ExitStack() as monitors,
    ):
        studio.senders = [transcoder, packager]
        ports = {"5002": udp, "5004": rtp, "7001": srt, "8080": address.rpartition(":")[2]}
        channels = [
            monitors.enter_context(recipe_at_work(recipe, ports | {"5000": port}))
            for recipe, port in zip(recipes, contribution, strict=True)
        ]
        for recipe, channel in zip(recipes, channels, strict=True):
            eventually(lambda channel=channel: channel()["stats"].get("scored", 0) > 6 * RATE)
            # What the playlist holds from before the start is `lost`.
            eventually(lambda channel=channel: not channel()["alarms"]["lost"])
            status = channel()
            assert (status["state"], any(status["alarms"].values())) == ("locked", False), recipe
            assert 0.7 < status["delay"] < (12 if "m3u8" in recipe else 3), recipe
            # A neighbouring frame scores under 30 dB.
            assert status["stats"]["psnr-p5"] > 35, recipe
        studio.senders = []
        for channel in channels:
            eventually(lambda channel=channel: channel()["alarms"]["no-signal"])
