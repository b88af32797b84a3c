"""gst-vq monitor, with a real Prometheus and a real browser."""

import json
import re
import signal
import socket
import subprocess
import urllib.error
import urllib.parse
import urllib.request
from contextlib import contextmanager

import pytest
from browser import CHARTS, opened
from support import ROOT, TOOL, code_blocks, eventually, free_port, run, succeed

MARKUP = '<b>a\\"b</b>'
fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open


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
def monitor(*pipeline):
    with subprocess.Popen(
        [TOOL, "monitor", "--listen", "127.0.0.1:0", *pipeline], stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            yield re.fullmatch(r"Serving (http://127\.0\.0\.1:\d+/)\n", process.stderr.readline())[1]
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 0
        finally:
            process.kill()


def text(url):
    return fetch(url, timeout=30).read().decode()


def status(url):
    return json.loads(text(url + "status"))["elements"]


def test_prometheus_scrapes_two_monitors_and_answers_the_documented_queries(tmp_path):
    with (
        monitor(*channel("one", 30), *channel(MARKUP.replace("\\", "\\\\"), 100)) as first,
        monitor(*channel("three", 300)) as second,
    ):
        eventually(lambda: 'vq_alarm_active{element="one",rule="ssimulacra2<99"} 1' in text(first + "metrics"))
        assert 'vq_alarm_active{element="one",rule="freeze"} 0' in text(first + "metrics")
        succeed("promtool", "check", "metrics", input=text(first + "metrics"))

        config = (ROOT / "docs/examples/prometheus.yml").read_text().replace("15s", "1s")
        targets = json.dumps([urllib.parse.urlsplit(url).netloc for url in (first, second)])
        (tmp_path / "prometheus.yml").write_text(re.sub(r"targets: .*", f"targets: {targets}", config))
        (tmp_path / "alerts.yml").write_text((ROOT / "docs/examples/alerts.yml").read_text())
        succeed("promtool", "check", "config", tmp_path / "prometheus.yml")
        address = f"127.0.0.1:{free_port()}"

        def query(expression):
            return json.loads(text(f"http://{address}/api/v1/query?" + urllib.parse.urlencode({"query": expression})))[
                "data"
            ]["result"]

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
                assert eventually(lambda: query('ALERTS{alertname="VideoQualityAlarm",element="one"}'))
                assert {series["metric"]["element"] for series in query("vq_missing_frames_total")} == {
                    "one",
                    "three",
                    status(first)[0]["element"],
                }
            finally:
                prometheus.kill()


def test_the_dashboard_draws_live_scores_and_keeps_names_as_text(tmp_path):
    with monitor(*channel(MARKUP, 50)) as url, opened(url, tmp_path) as page:
        charts = eventually(lambda: [chart for chart in page.value(CHARTS) if len(chart["values"]) > 2])
        element = status(url)[0]
        assert [chart["drawn"] for chart in charts] == [True, True]
        assert charts[0]["values"][:2] == [mean for _, mean, _ in element["history"]["psnr"][:2]]
        assert page.value("document.querySelector('h2').textContent") == element["element"]
        assert element["element"].startswith("<b>")
        assert "ssimulacra2<99: raised" in page.value("document.body.innerText")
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
