"""gst-vq monitor, with a real Prometheus and a real browser."""

import json
import re
import signal
import socket
import subprocess
import time
import urllib.error
import urllib.parse
from contextlib import contextmanager

import pytest
from browser import CHARTS, opened
from support import ROOT, TOOL, code_blocks, eventually, fetch, fetch_text, ffmpeg, free_port, run, succeed

MARKUP = '<b>a\\"b</b>'


def channel(name, bitrate):
    source = "videotestsrc is-live=true horizontal-speed=2 ! video/x-raw,format=I420,width=160,height=90".split()
    settings = [
        f"name={name}",
        f"encoder=x264enc tune=zerolatency bitrate={bitrate}",
        "metrics=psnr+ssimulacra2",
        "alarms=ssimulacra2<99,freeze",
    ]
    return [*source, "!", "vqprobe", *settings, "!", "fakesink"]


@contextmanager
def monitor_process(*pipeline, ending=signal.SIGINT, patience=30):
    with subprocess.Popen(
        [TOOL, "monitor", "--listen", "127.0.0.1:0", *pipeline], stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process, re.fullmatch(r"Serving (http://127\.0\.0\.1:\d+/)\n", process.stderr.readline())[1]
            process.send_signal(ending)
            assert process.wait(patience) == 0
        finally:
            process.kill()


@contextmanager
def monitor(*pipeline, **options):
    with monitor_process(*pipeline, **options) as (_, url):
        yield url


def status(url):
    return json.loads(fetch_text(url + "status"))["elements"]


def check_grafanas_queries(query):
    dashboard = json.loads((ROOT / "docs/examples/grafana.json").read_text())
    values = {"$instance": ".*", "$element": ".*", "$field": "ssimulacra2", "$__rate_interval": "1m", "$__range": "1h"}
    expressions = [target["expr"] for panel in dashboard["panels"] for target in panel["targets"]]
    for variable in dashboard["templating"]["list"]:
        expressions += re.findall(r"label_values\((.*), \w+\)", variable["query"])
    assert len(expressions) > 12
    for expression in expressions:
        answer = query(re.sub(r"\$\w+", lambda name: values[name[0]], expression))
        assert answer and not any(series["value"][1] == "NaN" for series in answer), expression


def test_prometheus_scrapes_two_monitors_and_answers_the_documented_queries(tmp_path):
    with (
        monitor(*channel("one", 30), *channel(MARKUP.replace("\\", "\\\\"), 100)) as first,
        monitor(*channel("three", 300)) as second,
    ):
        eventually(lambda: 'vq_alarm_active{element="one",rule="ssimulacra2<99"} 1' in fetch_text(first + "metrics"))
        assert 'vq_alarm_active{element="one",rule="freeze"} 0' in fetch_text(first + "metrics")
        succeed("promtool", "check", "metrics", input=fetch_text(first + "metrics"))

        config = (ROOT / "docs/examples/prometheus.yml").read_text().replace("15s", "1s")
        targets = json.dumps([urllib.parse.urlsplit(url).netloc for url in (first, second)])
        (tmp_path / "prometheus.yml").write_text(re.sub(r"targets: .*", f"targets: {targets}", config))
        (tmp_path / "alerts.yml").write_text((ROOT / "docs/examples/alerts.yml").read_text())
        succeed("promtool", "check", "config", tmp_path / "prometheus.yml")
        address = f"127.0.0.1:{free_port()}"

        def query(expression):
            return json.loads(
                fetch_text(f"http://{address}/api/v1/query?" + urllib.parse.urlencode({"query": expression}))
            )["data"]["result"]

        command = [
            "prometheus",
            "--config.file=prometheus.yml",
            "--storage.tsdb.path=data",
            f"--web.listen-address={address}",
        ]
        with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as prometheus:
            try:
                eventually(lambda: len(query('rate(vq_score_count{field="psnr"}[5m]) > 0')) == 3)
                answers = [query(expression) for expression in code_blocks("docs/monitor.md", "promql")]
                assert len(answers) >= 2 and all(answers)
                # A third of the frames are the worst channel's, so the fleet's 5% lie there, give or take a bucket.
                worst = next(element["stats"] for element in status(first) if element["element"] == "one")
                assert (
                    worst["ssimulacra2-min"] - 6
                    <= float(answers[0][0]["value"][1])
                    <= max(worst["ssimulacra2-p95"], 0) + 6
                )
                for name in "VideoQualityAlarm", "VideoQualityAlarmWasRaised":
                    assert eventually(lambda name=name: query(f'ALERTS{{alertname="{name}",element="one"}}'))
                check_grafanas_queries(query)
                assert {series["metric"]["element"] for series in query("vq_missing_frames_total")} == {
                    "one",
                    "three",
                    status(first)[0]["element"],
                }
            finally:
                prometheus.kill()


def test_a_channels_page_draws_live_scores_and_keeps_its_name_as_text(tmp_path):
    with monitor(*channel(MARKUP, 50)) as url:
        name = status(url)[0]["element"]
        with opened(f"{url}#channel/{urllib.parse.quote(name, safe='')}", tmp_path, CHARTS) as page:
            eventually(
                lambda: [len(chart["values"]) > 2 and chart["drawn"] for chart in page.value(CHARTS)] == [True] * 3
            )
            drawn = page.value("page.histories.get('psnr').chart.data.datasets[0].data.map(({y}) => y)")
            assert drawn == [mean for _, mean, _ in status(url)[0]["history"]["psnr"][: len(drawn)]]
            assert page.texts(".head h2") == [name] and name.startswith("<b>")
            assert "ssimulacra2<99: raised" in page.texts(".head.fault")[0]
            assert page.errors == []


def test_events_stream_and_a_stuck_client_is_dropped():
    source = "videotestsrc is-live=true ! video/x-raw,format=I420,width=16,height=16,framerate=2000/1"
    with (
        monitor(f"{source} ! tee name=t ! vq.reference t. ! vq.distorted vqcompare name=vq ! fakesink") as url,
        socket.socket() as stuck,
    ):
        stuck.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
        stuck.connect(("127.0.0.1", urllib.parse.urlsplit(url).port))
        stuck.sendall(b"GET /events HTTP/1.1\r\nHost: localhost\r\n\r\n")
        events = fetch(url + "events", timeout=30)
        assert events.headers["Content-Type"] == "text/event-stream"
        # More than the kernel buffers for the stuck client, and more than the monitor does.
        frames = []
        while len(frames) < 20000:
            if (line := events.readline()) == b"event: vq-frame\n":
                frames.append(json.loads(events.readline().removeprefix(b"data: ")))
            assert line
        assert frames[0]["element"] == "vq" and frames[0]["psnr"] == 60
        assert [frame["frame"] for frame in frames] == sorted({frame["frame"] for frame in frames})
        stuck.settimeout(30)
        backlog = 0
        while chunk := stuck.recv(1 << 20):
            backlog += len(chunk)
            assert backlog < 6_000_000


def test_it_is_read_only_and_names_what_is_wrong():
    with monitor(*channel("one", 50)) as url:
        for path, body, code in (("metrics", b"x", 405), ("etc/passwd", None, 404)):
            with pytest.raises(urllib.error.HTTPError) as refusal:
                fetch(url + path, body)
            assert refusal.value.code == code
        taken = urllib.parse.urlsplit(url).netloc
        for arguments, words in (
            (["--listen", taken, *channel("two", 50)], "cannot listen"),
            (["--listen", "nowhere", *channel("two", 50)], "is not an address"),
            (["--listen", "127.0.0.1:0", "fakesrc ! fakesink"], "no vqcompare or vqprobe"),
            (["nosuchsrc ! fakesink"], "nosuchsrc"),
        ):
            done = run(TOOL, "monitor", *arguments)
            assert done.returncode == 2 and words in done.stderr


def gauges(url):
    samples = (line.rpartition(" ") for line in fetch_text(url + "metrics").splitlines() if line[0] != "#")
    return {name: float(value) for name, _, value in samples}


def silent_feed():
    return f"udpsrc address=127.0.0.1 port={free_port(socket.SOCK_DGRAM)} ! tsdemux ! h264parse ! avdec_h264"


def test_it_outlives_its_sources_and_its_counters_never_go_back(tmp_path):
    source = "videotestsrc is-live=true num-buffers=10 ! video/x-raw,format=I420,width=160,height=90"
    probe = f'vqprobe encoder="x264enc tune=zerolatency" metrics=psnr log-file={tmp_path}/scores.csv'
    scored, seen = 'vq_frames_total{element="vqprobe0",outcome="scored"}', []
    with monitor("--restart", f"{source} ! {probe} ! fakesink") as url:
        eventually(lambda: seen.append(gauges(url)) or seen[-1][scored] == 30)
        assert len(status(url)) == 1
    assert {each["vq_pipeline_up"] for each in seen} == {0, 1}
    for before, after in zip(seen, seen[1:], strict=False):
        assert all(after[name] >= before[name] for name in before if re.match(r"\w+_(total|count|bucket)", name))
    for log in "scores.csv", "scores.2.csv", "scores.3.csv":
        assert len((tmp_path / log).read_text().splitlines()) == 11


def test_a_restart_is_no_recovery_but_a_mended_source_is(clips, tmp_path):
    def play(*filters):
        ffmpeg("-i", clips / "source.mkv", *filters, "-qp", 0, "-preset", "ultrafast", tmp_path / "next.mkv")
        (tmp_path / "next.mkv").replace(tmp_path / "feed.mkv")

    play("-t", 1, "-vf", "drawbox=t=fill")
    probe = 'vqprobe name=vq encoder="x264enc tune=zerolatency" metrics=psnr alarms=black alarm-hold=300000000'
    with monitor(
        "--restart", f"filesrc location={tmp_path}/feed.mkv ! decodebin ! {probe} ! fakesink sync=true"
    ) as url:
        eventually(lambda: gauges(url)['vq_frames_total{element="vq",outcome="scored"}'] >= 50)
        assert [change["active"] for change in json.loads(fetch_text(url + "alarms"))] == [True]
        play()
        eventually(lambda: [change["active"] for change in json.loads(fetch_text(url + "alarms"))] == [True, False])


def test_without_frame_messages_scores_and_incidents_are_still_told():
    line = channel("quiet", 30)
    with monitor(*line[:-2], "frame-messages=false", *line[-2:]) as url:
        (incident,) = eventually(lambda: json.loads(fetch_text(url + "incidents")))
        counts = gauges(url)
    assert (
        counts['vq_score_count{element="quiet",field="psnr"}']
        == counts['vq_frames_total{element="quiet",outcome="scored"}']
        > 0
    )
    assert incident["scores"]["ssimulacra2"] < 99 and incident["bitrate"] > 0


def test_a_source_that_fails_is_tried_until_it_is_there(clips, tmp_path):
    line = f'filesrc location={tmp_path}/late.mp4 ! decodebin ! vqprobe name=vq encoder="x264enc tune=zerolatency"'
    with monitor("--restart", f"{line} metrics=psnr alarms=no-signal ! fakesink sync=true") as url:
        eventually(lambda: gauges(url)['vq_alarm_active{element="vq",rule="no-signal"}'])
        assert (gauges(url)["vq_pipeline_up"], gauges(url)['vq_locked{element="vq"}']) == (0, 0)
        assert "filesrc" in eventually(lambda: json.loads(fetch_text(url + "status"))["trouble"])
        (tmp_path / "late.mp4").symlink_to(clips / "good.mp4")
        eventually(lambda: gauges(url)['vq_locked{element="vq"}'])
        assert gauges(url)['vq_alarm_active{element="vq",rule="no-signal"}'] == 0
    # No retry mends a bad setting.
    done = run(TOOL, "monitor", "--listen", "127.0.0.1:0", "--restart", f"{line} alarms=loss>100 ! fakesink")
    assert done.returncode == 2 and "loss>100" in done.stderr


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("flags", [[], ["--restart"]])
def test_a_signal_ends_it_with_no_feed(flags, ending):
    line = f"vqcompare name=vq ! fakesink {silent_feed()} ! vq.reference {silent_feed()} ! vq.distorted"
    # With a feed it would wait 5 s for the end of the stream.
    with monitor(*flags, line, ending=ending, patience=4) as url:
        eventually(lambda: gauges(url)["vq_pipeline_up"])


def three_states():
    """A sound channel, one whose feed is dead, and one whose reference is."""
    source = "videotestsrc is-live=true horizontal-speed=2 ! video/x-raw,format=I420,width=160,height=90"
    line = " ".join(f'"{word}"'.replace('"encoder=', 'encoder="') if " " in word else word for word in channel("a", 99))
    for name, lives, dies in ("b", "reference", "distorted"), ("c", "distorted", "reference"):
        line += f" vqcompare name={name} alarms=no-signal,lost ! fakesink async=false"
        line += f" {source} ! {name}.{lives} {silent_feed()} ! {name}.{dies}"
    return line


def test_the_dashboard_shows_dead_and_unlocked_channels(tmp_path):
    with monitor(three_states()) as url, opened(url, tmp_path, "document.querySelector('.tile') !== null") as page:
        eventually(lambda: set(page.texts(".tile .state")) == {"✖ No signal", "▲ lost", "▲ ssimulacra2<99"})
        assert [each["state"] for each in status(url)] == ["locked", "dead", "unlocked"]
        now = gauges(url)
        assert [now[f'vq_locked{{element="{name}"}}'] for name in "abc"] == [1, 0, 0]
        assert [f'vq_delay_seconds{{element="{name}"}}' in now for name in "abc"] == [True, False, False]
        time.sleep(0.2)
        age = 'vq_last_frame_age_seconds{element="b"}'
        assert gauges(url)[age] >= now[age] + 0.2
        assert page.errors == []


def test_the_example_rules_fire_for_a_short_alarm_a_dead_feed_and_a_dead_monitor(tmp_path):
    series = {
        'vq_last_frame_age_seconds{element="dead"}': "0+15x20",
        'vq_locked{element="dead"}': "0x20",
        'vq_last_frame_age_seconds{element="astray"}': "0x20",
        'vq_locked{element="astray"}': "0x20",
        'vq_last_frame_age_seconds{element="sound"}': "0x20",
        'vq_locked{element="sound"}': "1x20",
        'vq_alarm_active{element="brief"}': "0x20",
        'vq_alarms_total{element="brief"}': "3x9 4x10",
        'vq_alarms_total{element="new"}': "_x10 1x10",
        'vq_alarms_total{element="sound"}': "3x20",
        'vq_alarms_total{element="restarted"}': "3x9 0x10",
        'vq_pipeline_up{instance="failing"}': "0x20",
        'vq_pipeline_up{instance="sound"}': "1x20",
        'up{job="gst-vq",instance="gone"}': "0x20",
        'up{job="gst-vq",instance="sound"}': "1x20",
    }
    firing = [
        'alertname="VideoQualityAlarmWasRaised",element="brief"',
        'alertname="VideoQualityAlarmWasRaised",element="new"',
        'alertname="VideoFeedDead",element="dead"',
        'alertname="VideoFeedNotLocked",element="astray"',
        'alertname="VideoPipelineDown",instance="failing"',
        'alertname="VideoMonitorDead",instance="gone"',
    ]
    check = {
        "expr": 'sum by (alertname, element, instance) (ALERTS{alertstate="firing"})',
        "eval_time": "3m",
        "exp_samples": [{"labels": f"{{{labels}}}", "value": 1} for labels in firing],
    }
    inputs = [{"series": name, "values": values} for name, values in series.items()]
    test = {"interval": "15s", "input_series": inputs, "promql_expr_test": [check]}
    (tmp_path / "test.yml").write_text(
        json.dumps({"rule_files": [f"{ROOT}/docs/examples/alerts.yml"], "tests": [test]})
    )
    succeed("promtool", "test", "rules", tmp_path / "test.yml")
