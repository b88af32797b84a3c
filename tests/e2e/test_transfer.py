"""Playlists and URLs whose delivery goes wrong, from servers on loopback."""

import contextlib
import http.server
import json
import re
import shutil
import socket
import ssl
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import DIRECT, TOOL, encode, ffmpeg, free_port, run, sample, succeed

SEGMENTS = {"h.m3u8": "h{}.ts", "f.m3u8": "f{}.m4s", "d.mpd": "d-{}.m4s"}


@pytest.fixture(scope="module")
def site(clips, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    shutil.copy(clips / "source.mkv", folder)
    plain = encode(clips / "source.mkv", folder / "plain.mp4", "-crf", 8, "-g", 20, "-sc_threshold", 0)
    copy = ["-i", plain, "-c", "copy"]
    ffmpeg(*copy, "-movflags", "faststart", folder / "fast.mp4")
    ffmpeg(*copy, folder / "plain.ts")
    hls = [*copy, "-hls_time", 0.8, "-hls_playlist_type", "vod"]
    ffmpeg(*hls, folder / "h.m3u8")
    ffmpeg(*hls, "-hls_segment_type", "fmp4", folder / "f.m3u8")
    ffmpeg(*copy, "-seg_duration", 0.8, "-media_seg_name", "d-$Number$.m4s", folder / "d.mpd")
    return folder


@contextlib.contextmanager
def server(folder, faults=None, ranges=True, context=None):
    """`faults` says by file what happens in the middle of its replies: drop, drop-once, stall or break-chunks."""
    faults, over = dict(faults or {}), threading.Event()

    class Handler(http.server.BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def log_message(self, *_):
            pass

        def do_GET(self):
            path, self.close_connection = folder / self.path[1:], True
            if not path.exists():
                return self.send_error(404)
            whole, fault = path.read_bytes(), faults.get(path.name, "")
            start = int(re.search(r"\d+", self.headers["Range"] or "0")[0]) if ranges else 0
            self.send_response(206 if ranges else 200)
            self.send_header("Connection", "close")
            if ranges:
                self.send_header("Content-Range", f"bytes {start}-{len(whole) - 1}/{len(whole)}")
            chunked = "chunks" in fault
            self.send_header(*(("Transfer-Encoding", "chunked") if chunked else ("Content-Length", len(whole) - start)))
            self.end_headers()
            body = whole[start : len(whole) // 2 if fault not in ("", "chunks") else None]
            self.wfile.write(b"%x\r\n%s\r\n" % (len(body), body) if chunked else body)
            if fault == "chunks":
                self.wfile.write(b"0\r\n\r\n")
            if fault == "drop-once":
                del faults[path.name]
            return fault == "stall" and over.wait()

    listener = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    listener.handle_error = lambda *_: None
    if context:
        listener.socket = context.wrap_socket(listener.socket, server_side=True)
    threading.Thread(target=listener.serve_forever, daemon=True).start()
    yield f"http{'s' if context else ''}://127.0.0.1:{listener.server_port}"
    over.set()
    listener.shutdown()


def score(reference, distorted):
    return run(TOOL, "compare", reference, distorted, "--metrics=psnr", "--json", "-", env=DIRECT)


def is_whole(done):
    assert done.returncode == 0, done.stderr
    (result,) = json.loads(done.stdout)["results"]
    return (
        result["summary"]["scored"] == 100 and [item for item in result["findings"] if item["level"] != "remark"] == []
    )


def complaint(done):
    line = done.stderr.splitlines()[-1]
    assert (done.returncode, "truncated" in line) == (2, False), done.stderr
    return line


@pytest.mark.parametrize("playlist", SEGMENTS)
@pytest.mark.parametrize("index", sample([0, 2, 4], 2))
@pytest.mark.parametrize("content", [None, b"", b"<html>Try again later</html>" * 30])
def test_a_bad_segment_is_named_on_either_side(site, tmp_path, playlist, index, content):
    folder = shutil.copytree(site, tmp_path / "site")
    segment = folder / SEGMENTS[playlist].format(index + playlist.endswith("mpd"))
    segment.unlink()
    if content is not None:
        segment.write_bytes(content)
    assert segment.name in complaint(score(folder / "source.mkv", folder / playlist))
    with server(folder) as address:
        assert segment.name in complaint(score(f"{address}/{playlist}", folder / "plain.mp4"))


@pytest.mark.parametrize("name", [*SEGMENTS, "plain.mp4", "fast.mp4", "plain.ts"])
def test_a_dropped_connection_is_resumed_or_named(site, name):
    part = SEGMENTS.get(name, name).format(2)
    with server(site) as address:
        assert is_whole(score(site / "source.mkv", f"{address}/{name}"))
    with server(site, {part: "drop-once"}) as address:
        assert is_whole(score(site / "source.mkv", f"{address}/{name}"))
    with server(site, {part: "drop"}, ranges=False) as address:
        assert re.search(f"{part}.* lost its connection", complaint(score(site / "source.mkv", f"{address}/{name}")))


def test_a_server_without_ranges(site):
    with server(site, ranges=False) as address:
        assert "does not serve byte ranges" in complaint(score(site / "source.mkv", f"{address}/plain.mp4"))
        for name in ("fast.mp4", "plain.ts", *SEGMENTS):
            assert is_whole(score(site / "source.mkv", f"{address}/{name}")), name


@pytest.mark.parametrize("name", [*SEGMENTS, "fast.mp4", "plain.ts"])
def test_a_broken_chunked_reply(site, name):
    part = SEGMENTS.get(name, name).format(2)
    with server(site, {part: "chunks"}, ranges=False) as address:
        assert is_whole(score(site / "source.mkv", f"{address}/{name}"))
    with server(site, {part: "break-chunks"}, ranges=False) as address:
        assert re.search(f"{part}.* chunked reply", complaint(score(site / "source.mkv", f"{address}/{name}")))


def test_a_stall_ends_after_30_seconds(site):
    faults = dict.fromkeys(["plain.ts", "h2.ts", "d-2.m4s"], "stall")
    with server(site, faults) as address, ThreadPoolExecutor(4) as pool:
        urls = [f"{address}/{name}" for name in ("plain.ts", "h.m3u8", "d.mpd")]
        urls.append(f"udp://127.0.0.1:{free_port(socket.SOCK_DGRAM)}?localaddr=127.0.0.1")
        lines = [complaint(done) for done in pool.map(lambda url: score(site / "source.mkv", url), urls)]
    for line, name in zip(lines, [*faults, "udp:"], strict=True):
        assert re.search(f"{name}.* has stalled: nothing came for 30 s", line)


def test_certificates_are_verified_for_segments_too(site, tmp_path):
    folder, key, certificate = shutil.copytree(site, tmp_path / "site"), tmp_path / "key", tmp_path / "certificate"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=127.0.0.1"
    succeed(*request.split(), "-keyout", key, "-out", certificate)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    with server(folder) as address, server(folder, context=context) as untrusted:
        (folder / "h.m3u8").write_text((site / "h.m3u8").read_text().replace("h2.ts", f"{untrusted}/h2.ts"))
        (folder / "d.mpd").write_text((site / "d.mpd").read_text().replace('media="d-', f'media="{untrusted}/d-'))
        # FFmpeg alone takes these.
        for name in ("h.m3u8", "d.mpd"):
            subprocess.run(f"ffmpeg -v error -i {address}/{name} -f null -".split(), check=True, env=DIRECT)
        for url in (f"{untrusted}/plain.mp4", f"{address}/h.m3u8", f"{address}/d.mpd"):
            assert "certificate" in complaint(score(site / "source.mkv", url))


def test_long_stills_in_a_transport_stream_are_no_splices(clips, tmp_path):
    stills = ["-vf", "settb=1/25,setpts=N+400*floor(N/30)", "-fps_mode", "vfr", "-qp", 0, "-g", 30]
    encode(clips / "source.mkv", tmp_path / "screen.ts", *stills)
    ffmpeg("-i", clips / "source.mkv", "-f", "lavfi", "-i", "sine=d=52", *stills, tmp_path / "talk.ts")
    for index in range(2):
        options = ["-ss", 2 * index, "-t", 2, "-output_ts_offset", 500 * index]
        encode(clips / "source.mkv", tmp_path / f"{index}.ts", *options)
    (tmp_path / "spliced.ts").write_bytes(b"".join((tmp_path / f"{index}.ts").read_bytes() for index in range(2)))
    for name, last in (("screen.ts", 51.96), ("talk.ts", 51.96), ("spliced.ts", 3.96)):
        (result,) = json.loads(score(tmp_path / name, tmp_path / name).stdout)["results"]
        assert (len(result["frames"]), result["frames"][-1]["stream-time"] / 1e9) == (100, pytest.approx(last)), name
