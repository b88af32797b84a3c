"""The monitor in a control room: the wall, the incidents, their pictures, and the tracer."""

import io
import json
import re
import signal
import time
import urllib.error
import urllib.parse
import urllib.request

import numpy as np
import pytest
from browser import CHARTS, opened
from encodes import BIRD
from PIL import Image
from station import SIZE, SOUND, STARVED, Station
from support import TOOL, eventually, fetch, fetch_text, ffmpeg, run
from test_monitor import channel, gauges, monitor

MARKUP = '<img src=x onerror=alert(1)> & "50%" #1?'
TILES = "document.querySelector('.tile')"
OVERFLOW = "[document.documentElement.scrollWidth > innerWidth, document.documentElement.scrollHeight > innerHeight]"


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    path = tmp_path_factory.mktemp("wall") / "bird.yuv"
    ffmpeg(*BIRD, "-vf", f"scale={SIZE[0]}:{SIZE[1]}", "-frames:v", 200, "-pix_fmt", "yuv420p", path)
    return path


def picture(url, headers=None, **query):
    """The status, and the picture's luma."""
    try:
        reply = fetch(urllib.request.Request(f"{url}picture?{urllib.parse.urlencode(query)}", headers=headers or {}))
    except urllib.error.HTTPError as refusal:
        return refusal.code, None
    body = reply.read()
    return reply.status, np.asarray(Image.open(io.BytesIO(body)).convert("L"), float) if body else None


def test_a_fault_among_24_channels_is_found_on_the_wall_and_then_in_the_incidents(clip, tmp_path):
    names = [f"channel-{number:02}" for number in range(23)] + ["~" + MARKUP]
    starved, dead = names[23], names[17]
    with Station(clip) as station, opened(station.url, tmp_path, "document.querySelector('.wall') !== null") as page:
        page.resize(1920, 1080)
        for name in names:
            station.order("add", name, "interval=5")
        eventually(lambda: page.texts(".tile .state") == ["✓ OK"] * 24)
        eventually(lambda: len(page.texts("canvas.live")) == 24)
        eventually(
            lambda: all(re.fullmatch(r"[\d.]+ dB\s+PSNR\s+\d+ kbit/s", each) for each in page.texts(".readings"))
        )
        assert page.texts(".tile h2") == names and page.value(OVERFLOW) == [False, False]
        assert page.value(f"{TILES}.offsetWidth") > 280
        shown = "document.querySelector('canvas').toDataURL()"
        first = page.value(shown)
        eventually(lambda: page.value(shown) != first)

        station.order("bitrate", starved, STARVED)
        station.order("cut", dead, True)
        eventually(lambda: page.texts(".tile.fault h2") == [dead, starved] == page.texts(".tile h2")[:2])
        assert re.fullmatch(r"✖ No signal, \d+ s\|▲ psnr-y<30", "|".join(page.texts(".tile .state")[:2]))
        assert "2 at fault" in page.texts("header")[0] and page.value(OVERFLOW) == [False, False]

        station.order("bitrate", starved, SOUND)
        station.order("cut", dead, False)
        eventually(lambda: sorted(page.texts(".tile.past h2")) == [dead, starved])
        page.click("nav a", "Incidents")
        eventually(lambda: len(page.texts(".incident")) == 2)
        page.click(".incident a", starved)
        eventually(lambda: page.texts(".head h2") == [starved] and len(page.texts(".incident")) == 1)
        assert re.search(r"Cleared after \d+ s\s+.*: psnr-y<30 at [12]\d", page.texts(".incident")[0])
        page.value("document.querySelector('.incident').scrollIntoView()")
        eventually(lambda: page.value("[...document.images].map((each) => each.naturalWidth > 0)") == [True] * 3)

        marks = page.value(
            "[...page.histories.values()].map(({field, limits, alarms}) => [field, limits, alarms.length])"
        )
        assert sorted(marks) == [
            ["bitrate", [], 1],
            ["psnr", [], 1],
            ["psnr-y", [{"rule": "psnr-y<30", "limit": 30}], 1],
        ]
        bitrate, _, luma = charts = page.value(CHARTS)
        assert all(chart["drawn"] for chart in charts)
        assert min(luma["values"]) < 30 < max(luma["values"]) and min(bitrate["values"]) < 50 < max(bitrate["values"])
        assert not any("view=heatmap" in url and "element=" in url for url in page.requests)
        page.click("button", "heatmap")
        eventually(lambda: page.texts("canvas.live") and any(url.endswith("%3F&view=heatmap") for url in page.requests))

        page.resize(390, 800)
        eventually(lambda: not page.value(OVERFLOW)[0])
        page.click("nav a", "Wall")
        eventually(lambda: len(page.texts(".tile")) == 24)
        assert not page.value(OVERFLOW)[0] and page.errors == []

        station.process.send_signal(signal.SIGSTOP)
        eventually(lambda: "Stale" in page.texts(".banner")[0])
        station.process.send_signal(signal.SIGCONT)
        eventually(lambda: page.texts(".banner") == [""])


def test_an_alarm_is_printed_counted_and_listed_and_its_pictures_show_the_moment(clip):
    with Station(clip) as station:
        station.order("add", "low")
        station.order("add", "high")
        eventually(lambda: station.conditions() == {"high": "ok", "low": "ok"})
        began = time.time_ns()
        station.order("bitrate", "low", STARVED)
        (incident,) = eventually(lambda: [each for each in station.ask("incidents") if each["pictures"]])
        assert incident["open"] and list(station.conditions().items()) == [("low", "alarm"), ("high", "ok")]
        station.order("bitrate", "low", SOUND)
        eventually(lambda: station.conditions()["low"] == "recovered")
        raised, cleared = station.ask("alarms")
        assert (raised["element"], raised["rule"], raised["active"], cleared["active"]) == (
            "low",
            "psnr-y<30",
            True,
            False,
        )
        assert began < raised["wall-time"] < cleared["wall-time"] < time.time_ns()
        counts = gauges(station.url)
        assert [counts[f'vq_alarms_total{{element="{name}",rule="psnr-y<30"}}'] for name in ("low", "high")] == [1, 0]
        reference, distorted = (
            picture(station.url, incident=incident["id"], view=view)[1] for view in ("reference", "distorted")
        )
        # The pictures are of full range, which takes 1.3 dB off.
        assert 10 * np.log10(255**2 / np.mean((reference - distorted) ** 2)) == pytest.approx(
            raised["value"] - 1.3, abs=1
        )
        station.end()
    lines = re.findall(r"gst-vq: alarm: \S+Z (.*)", "".join(station.said))
    assert lines == [f"low: psnr-y<30 is raised at {raised['value']:.2f}", "low: psnr-y<30 is cleared"]


def test_the_tracer_follows_elements_that_come_and_go(clip):
    scored = 'vq_frames_total{element="rung",outcome="scored"}'
    with Station(clip) as station:
        assert station.conditions() == {}
        station.order("add", "rung")
        eventually(lambda: station.conditions() == {"rung": "ok"})
        station.order("cut", "rung", True)
        eventually(lambda: station.ask("alarms"))
        station.order("remove", "rung")
        eventually(lambda: station.conditions() == {"rung": "gone"})
        assert [each["active"] for each in station.ask("alarms")] == [True, False]
        before = gauges(station.url)
        assert 'vq_locked{element="rung"}' not in before and before[scored] > 0
        station.order("add", "rung")
        eventually(
            lambda: station.conditions() == {"rung": "recovered"} and gauges(station.url)[scored] > before[scored]
        )
        station.order("set", "rung", "suspended", True)
        eventually(lambda: station.conditions() == {"rung": "suspended"})
        station.end()


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ('listen="nowhere"', "nowhere"),
        ("colour=red", "colour"),
        ("state-limit=lots", "lots"),
        ("state-limit=256", "less than 16k"),
        ('state-dir=""', "names no folder"),
    ],
)
def test_a_tracer_that_cannot_serve_says_why_and_the_application_goes_on(parameters, cause, monkeypatch):
    monkeypatch.setenv("GST_TRACERS", f"vqmonitor({parameters})")
    done = run("gst-launch-1.0", *"videotestsrc num-buffers=3 ! vqprobe encoder=jpegenc ! fakesink".split())
    assert done.returncode == 0 and re.search(f"without vqmonitor: .*{cause}", done.stderr)


def test_incidents_outlive_a_crash_within_the_stated_size(clip, tmp_path):
    (tmp_path / "mine.txt").write_text("not an incident")
    with Station(clip, f',state-dir="{tmp_path}"') as station:
        for name in "abc":
            station.order("add", name)
            station.order("bitrate", name, STARVED)
        eventually(lambda: len(list(tmp_path.glob("*.jpg"))) == 9)
        before, alarms = station.ask("incidents"), station.ask("alarms")
        kept = picture(station.url, incident=before[0]["id"], view="heatmap")[1]
        done = run(TOOL, "monitor", "--listen", "127.0.0.1:0", "--state-dir", tmp_path, *channel("two", 50))
        assert done.returncode == 2 and "another monitor" in done.stderr
    with Station(clip, f',state-dir="{tmp_path}"') as station:
        assert (
            station.ask("incidents") == [each | {"open": False} for each in before] and station.ask("alarms") == alarms
        )
        assert np.array_equal(picture(station.url, incident=before[0]["id"], view="heatmap")[1], kept)

    def size():
        return sum(path.stat().st_size for path in tmp_path.glob("incident-*"))

    limit = size() // 2
    (tmp_path / "incident-00000001.json").write_text('{"version": 1, "raised": 5')
    with Station(clip, f',state-dir="{tmp_path}",state-limit={limit}') as station:
        station.order("add", "d")
        station.order("bitrate", "d", STARVED)
        eventually(lambda: [each for each in station.ask("incidents?element=d") if each["pictures"]])
        assert [len(each["pictures"]) for each in station.ask("incidents")] == [3, 0, 0]
        station.end()
    damaged = sum(path.stat().st_size for path in tmp_path.glob("incident-00000001*"))
    assert size() - damaged <= limit and (tmp_path / "mine.txt").exists()
    assert "incident-00000001.json" in "".join(station.said)


@pytest.mark.parametrize(
    ("flags", "local", "foreign"), [([], 200, 403), (["--pictures", "on"], 200, 200), (["--pictures", "off"], 403, 403)]
)
def test_pictures_are_for_loopback_unless_they_are_switched_on(flags, local, foreign):
    with monitor(*flags, *channel("one", 30)) as url:
        (incident,) = eventually(
            lambda: [each for each in json.loads(fetch_text(url + "incidents")) if each["pictures"] or local == 403]
        )
        for query in (
            {"element": "one", "view": "thumbnail"},
            {"element": "one", "view": "heatmap"},
            {"incident": incident["id"], "view": "distorted"},
        ):
            assert [picture(url, {"Host": host}, **query)[0] for host in ("localhost:9464", "[::1]", "127.0.0.1")] == [
                local
            ] * 3
            for headers in {"Host": "example.com"}, {"Host": "127.0.0.1.example.com"}, {"X-Forwarded-For": "192.0.2.1"}:
                assert picture(url, headers, **query)[0] == foreign
        for route in "", "metrics", "status", "alarms":
            assert fetch(urllib.request.Request(url + route, headers={"Host": "example.com"})).status == 200


def test_counts_tell_a_lower_rate_from_loss_and_interval_from_overload(tmp_path):
    def line(name, inside="", settings="metrics=psnr", size="width=160,height=90"):
        source = f"videotestsrc is-live=true horizontal-speed=2 ! video/x-raw,format=I420,{size},framerate=50/1"
        encoder = f"{inside}x264enc tune=zerolatency speed-preset=ultrafast"
        return f'{source} ! vqprobe name={name} encoder="{encoder}" {settings} ! fakesink '

    pipeline = line("half", inside="videorate drop-only=true ! video/x-raw,framerate=25/1 ! ")
    pipeline += line("lossy", inside="identity drop-probability=0.2 ! ")
    pipeline += line("sampled", settings="metrics=psnr interval=5")
    pipeline += line("busy", settings="metrics=butteraugli threads=1 simd=scalar", size="width=640,height=360")
    with monitor(pipeline) as url, opened(url + "#channel/half", tmp_path, CHARTS) as page:

        def counts(name):
            now = gauges(url)
            skipped = [
                now[f'vq_skipped_frames_total{{element="{name}",reason="{why}"}}'] for why in ("interval", "overload")
            ]
            return [now[f'vq_{kind}_frames_total{{element="{name}"}}'] for kind in ("missing", "lost")] + skipped

        eventually(lambda: counts("half")[0] > 50 and counts("busy")[3] > 10)
        missing, lost, by_interval, _ = counts("lossy")
        assert missing == lost > 0 and by_interval == 0 == counts("half")[1] == counts("busy")[2]
        assert counts("sampled")[2] > 50 > 10 * counts("sampled")[3]
        shown = " ".join(page.texts(".count"))
        assert " 0 missing" in shown and re.search(r"[1-9]\d* left out by a lower rate", shown)
        page.value("location.hash = 'channel/busy'")
        eventually(lambda: re.search(r"\d\d:\d\d:\d\d, \d+ s ago: Scoring cannot keep up", page.texts("main")[0]))
        assert "skipped by overload" in page.texts("main")[0] and page.errors == []


def test_a_thumbnail_has_the_programmes_shape_and_colours():
    source = "videotestsrc is-live=true pattern=solid-color foreground-color=0xffe08020"
    source += " ! video/x-raw,format=I420,width=720,height=576,pixel-aspect-ratio=64/45,framerate=5/1"
    with monitor(f'{source} ! vqprobe name=vq encoder="x264enc tune=zerolatency" metrics=psnr ! fakesink') as url:
        jpeg = eventually(lambda: fetch(url + "picture?element=vq&view=thumbnail").read())
    thumbnail = Image.open(io.BytesIO(jpeg))
    assert thumbnail.size == (320, 180) and thumbnail.getpixel((160, 90)) == pytest.approx((0xE0, 0x80, 0x20), abs=4)
