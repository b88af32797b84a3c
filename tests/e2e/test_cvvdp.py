"""ColorVideoVDP through the program: against recorded answers of its own program, and on real encodes."""

import json
import re

import numpy as np
import pytest
from browser import opened
from cvvdp import ANSWERS, CASES, OWN, write_case
from reports import decoded
from support import FLOWER, TOOL, code_blocks, compare, encode, ffmpeg, launch, peak_memory, refusal, run, succeed

CVVDP = "--metrics=cvvdp"


def scores(result):
    return [frame["cvvdp"] for frame in result["frames"]]


def texts(result, code):
    return " ".join(finding["text"] for finding in result["findings"] if finding["code"] == code)


@pytest.mark.parametrize("case", CASES)
def test_scores_match_the_reference_program(case, tmp_path):
    arguments, answers = write_case(case, tmp_path), json.loads(ANSWERS.read_text())[case]
    for engine in "--simd=auto", "--simd=avx2", "--simd=sse4", "--simd=scalar", "--backend=vulkan":
        (result,) = compare(*arguments, CVVDP, "--align=index", engine, cwd=tmp_path)
        assert scores(result) == pytest.approx(answers["frames"], abs=0.002), engine
        assert result["summary"]["cvvdp-global"] == pytest.approx(answers["global"], abs=0.002), engine
    usual = {"bt709": "standard_4k", "bt2100-pq": "standard_hdr_pq", "bt2100-hlg": "standard_hdr_hlg"}
    assert result["setup"][0]["display"] == (CASES[case].display or usual[CASES[case].colorimetry])


def test_it_sees_flicker_that_each_frame_hides(clips, tmp_path):
    def brighter(name, by):
        shift = f"geq='lum(X,Y)+{by}':'cb(X,Y)':'cr(X,Y)'"
        return encode(clips / "source.mkv", tmp_path / name, "-vf", shift, "-qp", 0, "-t", 1)

    files = brighter("steady.mkv", "3"), brighter("flicker.mkv", "if(mod(floor(N/2),2),3,-3)")
    steady, flicker = (r["summary"] for r in compare(clips / "source.mkv", *files, "--metrics=psnr,cvvdp"))
    assert steady["psnr-y-mean"] == pytest.approx(flicker["psnr-y-mean"], abs=0.1)
    assert flicker["cvvdp-global"] < steady["cvvdp-global"] - 1


def test_the_clips_score_is_shown_drawn_and_gated(clips, tmp_path):
    # Five bad frames pull the clip's score well below the mean of the frames'.
    burst = "boxblur=6:enable='between(n,50,54)'"
    files = encode(clips / "source.mkv", tmp_path / "burst.mp4", "-vf", burst, "-crf", 16), clips / "good.mp4"
    outputs = f"--json={tmp_path}/r.json", f"--report={tmp_path}/r.html"
    table = succeed(TOOL, "compare", clips / "source.mkv", *files, "--display=standard_fhd", *outputs)
    results = json.loads((tmp_path / "r.json").read_text())["results"]
    whole, mean = (results[0]["summary"][f"cvvdp-{field}"] for field in ("global", "mean"))
    assert whole < mean - 0.2
    assert re.search(rf"ColorVideoVDP +{whole:.3f} ", table) and "on the display standard_fhd" in table
    assert "compare-size=1920x1080" in texts(results[0], "model-size")
    done = run(TOOL, "merge", tmp_path / "r.json", f"--fail-if=cvvdp-global<{(whole + mean) / 2}")
    assert done.returncode == 1 and "cvvdp-global is" in done.stderr
    with opened((tmp_path / "r.html").as_uri(), tmp_path / "profile") as page:
        text = page.value("document.body.innerText")
        assert f"{whole:.3f}" in text and f"{mean:.3f}" not in text and "on the display standard_fhd" in text
        drawn = page.value(
            "Chart.getChart(document.querySelector('.curves canvas')).data.datasets[0].data.map(({y}) => y)"
        )
        assert whole in drawn
        frame, severities = page.value("[data.titles[0].frames[0], data.metrics.cvvdp.codes.severities]")
        assert page.errors == []
    # The worst frame comes after the blur, so only the pairs before it can make its heatmap red.
    worst = frame["views"][0]
    assert worst["frame"]["frame"] > 54
    assert np.take(severities, decoded(worst["map"]).astype(int)).mean() > 0.7
    # The pictures are those that were blurred.
    assert 50 <= worst["frame"]["frame"] - worst["lag"] <= 54 and "4 frames earlier" in text
    reference, distorted = decoded(frame["references"][worst["reference"]]), decoded(worst["picture"])
    assert np.abs(np.diff(distorted, axis=1)).mean() < 0.6 * np.abs(np.diff(reference, axis=1)).mean()


@pytest.mark.parametrize(("rate", "setting", "cause"), [(30, "display=standard_hdr_pq", "PQ"), (144, "", "120")])
def test_live_the_other_metrics_outlast_its_refusal(rate, setting, cause):
    line = f"videotestsrc is-live=true num-buffers={rate} pattern=snow ! video/x-raw,format=I420,framerate={rate}/1"
    line += f" ! vqprobe metrics=cvvdp+psnr {setting} alarms=psnr<40 alarm-hold=200000000 encoder=jpegenc ! fakesink"
    done = run("gst-launch-1.0", "-m", *line.split())
    assert done.returncode == 0 and "vq-alarm" in done.stdout and " cvvdp=" not in done.stdout
    assert len(re.findall(rf"^WARNING.*{cause}.*left out", done.stdout + done.stderr, re.MULTILINE)) == 1


def test_merge_notices_a_display_file_that_was_edited(clips, tmp_path):
    def score(name, peak, *options):
        (tmp_path / "tv.json").write_text(json.dumps({"tv": OWN | {"max_luminance": peak}}))
        files = clips / "source.mkv", clips / "poor.mp4"
        succeed(TOOL, "compare", *files, CVVDP, "--display=tv.json", *options, "--json", name, cwd=tmp_path)
        return name

    first, second = (score(f"{index}.json", 200, f"--shard={index}/2") for index in range(2))
    dim = score("dim.json", 2, "--shard=1/2")
    assert "the file of --display tv.json differs" in refusal("merge", first, dim, cwd=tmp_path)
    succeed(TOOL, "merge", first, second, "--json=whole.json", cwd=tmp_path)
    done = run(TOOL, "merge", "whole.json", score("other.json", 2), cwd=tmp_path)
    assert done.returncode == 0 and "tv.json differs" in done.stderr


def test_the_element_gives_the_programs_scores_and_raises_alarms(clips):
    files = clips / "source.mkv", clips / "poor.mp4"
    (result,) = compare(*files, CVVDP)
    limit = max(scores(result)) + 0.01
    said = launch(*files, "metrics=cvvdp", f"alarms=cvvdp<{limit}")
    assert [float(score) for score in re.findall(r" cvvdp=\(double\)([^,;]+)", said)] == pytest.approx(
        scores(result), abs=1e-6
    )
    assert "vq-alarm" in said and "display=(string)standard_4k" in said


def test_a_rung_is_scaled_and_a_lower_rate_is_seen_on_the_references_timeline(clips, tmp_path):
    source = clips / "source.mkv"
    small = encode(source, tmp_path / "small.mp4", "-s", "160x90", "-t", 1)
    bicubic = "zscale=320:180:filter=bicubic:param_a=0:param_b=0.6"
    ffmpeg("-i", small, "-vf", f"format=yuv420p16le,{bicubic}", "-c:v", "ffv1", tmp_path / "large.mkv")
    rung, enlarged = compare(source, small, tmp_path / "large.mkv", CVVDP)
    assert scores(rung) == pytest.approx(scores(enlarged), abs=0.01)
    assert scores(compare(source, small, CVVDP, "--backend=vulkan")[0]) == pytest.approx(scores(rung), abs=0.002)

    half = encode(source, tmp_path / "half.mkv", "-vf", "framestep=2", "-qp", 0)
    doubled = encode(half, tmp_path / "doubled.mkv", "-vf", "fps=25", "-qp", 0)
    assert compare(source, half, CVVDP)[0]["summary"]["cvvdp-global"] == 10
    (held,) = compare(source, half, CVVDP, "--timeline=reference")
    assert scores(held)[:90] == scores(compare(source, doubled, CVVDP, "--align=index")[0])[:90]
    assert held["summary"]["cvvdp-global"] < 9


def test_an_ignored_logo_leaves_no_trace(clips, tmp_path):
    logo = "drawbox=20:20:60:30:red:fill"
    marked = encode(clips / "source.mkv", tmp_path / "a.mkv", "-vf", logo, "-qp", 0, "-t", 1)
    assert compare(clips / "source.mkv", marked, CVVDP)[0]["summary"]["cvvdp-global"] < 9
    for engine in "cpu", "vulkan":
        (result,) = compare(clips / "source.mkv", marked, CVVDP, "--ignore=64:34:18:18", f"--backend={engine}")
        assert result["summary"]["cvvdp-global"] == 10


def test_other_primaries_and_curves_are_managed(tmp_path):
    ffmpeg("-i", FLOWER, "-vf", "scale=320:214,format=gbrp16le", "-c:v", "ffv1", tmp_path / "a.mkv")

    def score(steps, colorimetry):
        convert = f"zscale=pin=bt709:tin=iec61966-2-1:{steps}"
        ffmpeg("-i", tmp_path / "a.mkv", "-vf", convert, "-c:v", "ffv1", tmp_path / "b.mkv")
        tags = "--reference-colorimetry=sRGB", f"--distorted-colorimetry={colorimetry}"
        return compare(tmp_path / "a.mkv", tmp_path / "b.mkv", CVVDP, *tags)[0]["summary"]["cvvdp-global"]

    assert score("p=bt2020:t=iec61966-2-1", "1:1:7:7") > 9.99 > 9.8 > score("p=bt2020:t=iec61966-2-1", "sRGB")
    assert score("p=bt709:t=linear", "1:1:1:1") > 9.99 > 9.7 > score("p=bt709:t=linear", "sRGB")


def test_hdr_with_the_default_metrics_is_pointed_to_it(tmp_path):
    arguments = write_case("pq", tmp_path)
    assert "the metric to ask for is cvvdp" in succeed(TOOL, "compare", *arguments)
    assert "ask for" not in texts(compare(*arguments, "--metrics=psnr,cvvdp")[0], "uncalibrated")
    assert texts(compare(*arguments, CVVDP)[0], "uncalibrated") == ""


def test_what_cannot_be_shown_is_refused_by_name(tmp_path):
    pq = write_case("pq", tmp_path)
    (tmp_path / "cut.json").write_text('{"mine": {')
    (tmp_path / "sun.json").write_text(json.dumps({"mine": OWN | {"max_luminance": 1e9}}))
    cases = {
        "--display=standard_fhd": '"standard_fhd" is for SDR, and the reference side is PQ',
        "--distorted-colorimetry=bt2100-hlg": "is for PQ, and the distorted side is HLG",
        "--display=cinema": '"cinema" cannot be used: there is no such display; there are .*standard_phone',
        "--display=standard_hdr_linear": "linear light",
        "--display=cut.json": '"cut.json" cannot be used: it is not JSON',
        "--display=sun.json": '"sun.json" cannot be used: its max_luminance is 1e.09',
        "--display=/dev/zero": "not a file",
        "--rate=240": "up to 120 frames a second",
    }
    for option, cause in cases.items():
        assert re.search(cause, refusal("compare", *pq, CVVDP, option, cwd=tmp_path)), option
    assert "display is not used" in run(TOOL, "compare", *pq, "--metrics=psnr", "--display=standard_4k").stderr


def test_the_manuals_own_display_is_taken(tmp_path):
    (tmp_path / "mine.json").write_text(*code_blocks("docs/cvvdp.md", "json"))
    (result,) = compare(*write_case("pq", tmp_path), CVVDP, "--display=mine.json", cwd=tmp_path)
    assert json.loads(ANSWERS.read_text())["pq"]["global"] < result["summary"]["cvvdp-global"] < 10


def test_a_missing_rate_is_assumed_aloud():
    def said(rate):
        source = ["videotestsrc", "num-buffers=3", "!", "video/x-raw,width=64,height=64,framerate=30/1", "!"]
        source += ["capssetter", f"caps=video/x-raw,framerate={rate}", "!"]
        return succeed(
            "gst-launch-1.0",
            "-m",
            "vqcompare",
            "name=vq",
            "metrics=cvvdp",
            "!",
            "fakesink",
            *source,
            "vq.reference",
            *source,
            "vq.distorted",
        )

    assert re.search(r"No\W+frame\W+rate", said("0/1")) and not re.search(r"No\W+frame\W+rate", said("30/1"))


def test_memory_does_not_grow_with_the_length(clips, tmp_path):
    def peak(loops):
        ffmpeg("-stream_loop", loops - 1, "-i", clips / "good.mp4", "-c", "copy", tmp_path / "long.mp4")
        return peak_memory(
            TOOL,
            "compare",
            tmp_path / "long.mp4",
            tmp_path / "long.mp4",
            CVVDP,
            "--compare-size=400x226",
            "--threads=2",
            "--align=index",
        )

    assert peak(10) < peak(1) + 15
