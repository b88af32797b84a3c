"""VMAF, CAMBI and XPSNR through the program, against the recorded answers of libvmaf and FFmpeg."""

import csv
import json
import os
import re
from xml.etree import ElementTree

import pytest
from browser import opened
from sequences import ANSWERS, CASES, write_case
from support import TOOL, compare, encode, ffmpeg, run

EVERY = "--metrics=vmaf+vmaf-neg+vmaf-v1+cambi+xpsnr"


def tolerance(field):
    return 0.001 if field.startswith("xpsnr") else 0.0005 if field == "cambi" else 0.05


@pytest.mark.parametrize("case", CASES)
def test_scores_match_the_reference_programs(case, tmp_path):
    arguments, answers = write_case(case, tmp_path), json.loads(ANSWERS.read_text())[case]
    summary, _ = answers.pop("summary"), answers.pop("features")
    engines = ["--simd=auto", "--simd=avx2", "--simd=sse4", "--simd=scalar", "--backend=vulkan"]
    # The slow ones take the smallest case.
    for engine in engines if case == "sharpened" else engines[:3]:
        (result,) = compare(*arguments, EVERY, f"--vmaf-model={CASES[case][-1]}", "--align=index", engine)
        for field, values in answers.items():
            scores = [frame[field] for frame in result["frames"]]
            assert scores == pytest.approx(values, abs=tolerance(field)), (engine, field)
        for field, value in summary.items():
            assert result["summary"][field] == pytest.approx(value, abs=tolerance(field)), (engine, field)
        assert result["setup"][0]["vmaf-model"] == CASES[case][-1]


@pytest.mark.parametrize(("case", "field"), [("banded", "xpsnr-y"), ("noisy", "vmaf")])
def test_a_halved_picture_and_five_frames_of_motion_on_vulkan(tmp_path, case, field):
    options = f"--metrics={field.split('-')[0]}", f"--vmaf-model={CASES[case][-1]}", "--align=index"
    (result,) = compare(*write_case(case, tmp_path), *options, "--backend=vulkan")
    expected = json.loads(ANSWERS.read_text())[case][field]
    assert [frame[field] for frame in result["frames"]] == pytest.approx(expected, abs=tolerance(field))


@pytest.mark.parametrize("case", ["blurred", "noisy"])
def test_the_logs_hold_what_libvmafs_do(case, tmp_path):
    arguments, answers = write_case(case, tmp_path), json.loads(ANSWERS.read_text())[case]
    for ending in "json", "xml", "csv":
        log = f"--vmaf-log={tmp_path}/log.{ending}"
        compare(*arguments, "--metrics=vmaf", f"--vmaf-model={CASES[case][-1]}", "--align=index", log)
    log = json.loads((tmp_path / "log.json").read_text())
    frames = [frame["metrics"] for frame in log["frames"]]
    assert [frame["frameNum"] for frame in log["frames"]] == list(range(CASES[case][2]))
    # The answers are libvmaf 3.2's, which has another name for what 3.0 calls integer_motion.
    older = {
        name.replace("VMAF_integer_feature_motion_sad_score", "integer_motion"): value
        for name, value in answers["features"].items()
    }
    assert frames[1] == pytest.approx(answers["features"] | older, rel=1e-3, abs=5e-4)
    pooled = log["pooled_metrics"]["vmaf"]
    assert pooled["harmonic_mean"] == pytest.approx(answers["summary"]["vmaf-harmonic-mean"], abs=0.05)
    assert pooled["min"] == min(frame["vmaf"] for frame in frames)

    def numbers(rows, index):
        return [{name: float(value) for name, value in row.items() if name and name != index} for row in rows]

    tree = ElementTree.parse(tmp_path / "log.xml")
    assert numbers((frame.attrib for frame in tree.iter("frame")), "frameNum") == frames
    assert numbers([tree.find("pooled_metrics/metric[@name='vmaf']").attrib], "name") == [pooled]
    assert numbers(csv.DictReader((tmp_path / "log.csv").open()), "Frame") == frames


def test_the_log_has_the_other_metrics_under_libvmafs_names(clips, tmp_path):
    names = {"ssim": "float_ssim", "ms-ssim": "float_ms_ssim", "psnr-y": "psnr_y", "cambi": "cambi"}
    options = ["--metrics=vmaf,ssim,ms-ssim,psnr,cambi", "--compare-size=384x216", "--duration=0.2"]
    small = encode(clips / "source.mkv", tmp_path / "a.mp4", "-s", "384x216", "-frames:v", 5)
    (result,) = compare(clips / "source.mkv", small, *options, "--vmaf-log", tmp_path / "log.json")
    log = json.loads((tmp_path / "log.json").read_text())
    for ours, theirs in names.items():
        logged = [frame["metrics"][theirs] for frame in log["frames"]]
        assert logged == pytest.approx([frame[ours] for frame in result["frames"]], abs=1e-6)
        assert log["pooled_metrics"][theirs]["mean"] == pytest.approx(result["summary"][f"{ours}-mean"], abs=1e-6)
    assert log["frames"][0]["metrics"]["integer_motion"] == 0 < log["pooled_metrics"]["integer_motion"]["mean"]


def test_an_edited_encode_scores_as_its_pairs_do_in_order(clips, tmp_path):
    cut = "select='not(between(n,40,59))',settb=1/25,setpts=N"
    encoded = encode(clips / "source.mkv", tmp_path / "cut.mp4", "-vf", cut, "-crf", 26)
    paired = encode(clips / "source.mkv", tmp_path / "paired.mkv", "-vf", cut, "-qp", 0)
    found, plain = (compare(source, encoded, "--metrics=vmaf+xpsnr")[0] for source in (clips / "source.mkv", paired))
    assert found["summary"]["missing"] == 20
    for field in "vmaf", "xpsnr":
        assert [frame[field] for frame in found["frames"]] == [frame[field] for frame in plain["frames"]]
    assert any("trained for 1080p" in remark for remark in found["remarks"])


def test_rgb_scores_as_its_conversion_does(clips, tmp_path):
    # Grey pictures, whose luma the two conversions agree on.
    sides = {}
    for name in "source.mkv", "poor.mp4":
        for pixels in "yuv444p", "gbrp":
            sides[name, pixels] = tmp_path / f"{name}-{pixels}.mkv"
            steps = f"hue=s=0,format={pixels}"
            ffmpeg("-i", clips / name, "-frames:v", 5, "-vf", steps, "-c:v", "ffv1", sides[name, pixels])
    yuv, rgb = (compare(sides["source.mkv", f], sides["poor.mp4", f], EVERY)[0]["summary"] for f in ("yuv444p", "gbrp"))
    for field in "vmaf", "vmaf-v1", "xpsnr-y":
        assert rgb[f"{field}-mean"] == pytest.approx(yuv[f"{field}-mean"], abs=0.2)


def test_gates_and_the_report(clips, tmp_path):
    files = clips / "source.mkv", clips / "poor.mp4"
    done = run(
        TOOL, "compare", *files, "--metrics=vmaf", "--fail-if=vmaf-harmonic-mean<90", f"--report={tmp_path}/r.html"
    )
    assert done.returncode == 1 and "vmaf-harmonic-mean is" in done.stderr
    with opened((tmp_path / "r.html").as_uri(), tmp_path / "profile") as page:
        assert (
            page.value("data.titles[0].frames.map(({views: [{picture, map}]}) => Boolean(picture && map))")
            == [True] * 3
        )
        assert "vmaf-model vmaf_v0.6.1" in page.value("document.body.innerText")
        assert page.errors == []


def test_a_bad_model_is_refused_by_name(clips, tmp_path):
    (tmp_path / "cut.json").write_text('{"model_dict": {')
    with (tmp_path / "huge.json").open("wb") as huge:
        huge.truncate(1 << 36)
    os.mkfifo(tmp_path / "pipe.json")
    cases = {"cut.json": "not valid JSON", "huge.json": "larger than", "pipe.json": "not a file", "no.json": "No such"}
    for name, cause in (cases | {"tablet": "there are vmaf_4k_v0.6.1, .*phone"}).items():
        done = run(TOOL, "compare", clips / "source.mkv", clips / "poor.mp4", f"--vmaf-model={name}", cwd=tmp_path)
        assert done.returncode == 2 and re.fullmatch(f'.*"{name}" cannot be used: .*{cause}.*\n', done.stderr)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_model_as_editors_save_it(clips, tmp_path, encoding):
    model = json.loads((TOOL.parents[2] / "models/vmaf_v0.6.1neg.json").read_text()) | {"note": "é🎬"}
    path, files = tmp_path / "own.json", [clips / "source.mkv", clips / "poor.mp4", "--duration=0.2"]
    path.write_text(json.dumps(model, indent=1, ensure_ascii=False), encoding=encoding, newline="\r\n")
    (result,) = compare(*files, "--metrics=vmaf,vmaf-neg", "--vmaf-model", path)
    assert [frame["vmaf"] for frame in result["frames"]] == [frame["vmaf-neg"] for frame in result["frames"]] != []
    path.write_bytes(path.read_bytes()[:-1])
    done = run(TOOL, "compare", *files, "--vmaf-model", path)
    assert done.returncode == 2 and re.search("cut short|not valid JSON", done.stderr)


def test_a_ladder_scores_as_its_rungs_do_alone(clips, tmp_path):
    # What the rungs share must not reach one whose pairs have other neighbours.
    source, rungs = clips / "source.mkv", [clips / "poor.mp4", tmp_path / "gaps.mkv", tmp_path / "small.mkv"]
    ffmpeg("-i", source, "-vf", "select=mod(n\\,4)", "-fps_mode", "passthrough", "-crf", 30, rungs[1])
    ffmpeg("-i", source, "-vf", "scale=iw/4:ih/4,scale=iw*2:ih*2", "-crf", 30, rungs[2])
    options = "--metrics=vmaf", "--align=time"
    together = compare(source, *rungs, *options)
    assert len(together[1]["frames"]) < len(together[0]["frames"])
    for rung, result in zip(rungs, together, strict=True):
        assert result["frames"] == compare(source, rung, *options)[0]["frames"]
