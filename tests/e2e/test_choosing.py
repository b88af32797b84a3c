"""Convex hulls, BD-rates, and many encodes at once."""

import itertools
import json
import random
import shutil

import pytest
from browser import opened
from curves import ANSWERS, cases
from support import TOOL, encode, ffmpeg, pan, peak_memory, refusal, run, succeed


def judge(folder, series, metric="psnr"):
    """Merges made-up results: for each series, its points of bitrate and mean."""

    def result(name, bitrate, mean):
        summary = dict.fromkeys(("skipped", "unmatched", "missing", "repeated", f"{metric}-worst-frame"), 0)
        summary |= {"frames": 1, "scored": 1, "reference-continues": False}
        summary |= {f"{metric}-{statistic}": mean for statistic in ("mean", "min", "max", "p5", "p95")}
        frames = [{"frame": 0, "reference-frame": 0, metric: mean}]
        return {"distorted": "a.mp4", "series": name, "bitrate": bitrate, "summary": summary, "frames": frames}

    results = [result(name, *point) for name, points in series.items() for point in points]
    (folder / "made.json").write_text(json.dumps({"version": 1, "reference": "source.mp4", "results": results}))
    return json.loads(succeed(TOOL, "merge", folder / "made.json", "--json=-"))


@pytest.mark.parametrize(("metric", "sign"), [("psnr", 1), ("butteraugli", -1)])
def test_bd_rates_are_those_of_bjontegaard(tmp_path, metric, sign):
    anchor, others = cases()
    shuffled = [random.Random(0).sample(points, len(points)) for points in (anchor, *others)]
    series = {str(i): [(rate, 100 + sign * mean) for rate, mean in points] for i, points in enumerate(shuffled)}
    found = [entry["percent"] for entry in judge(tmp_path, series, metric)["bd-rate"]]
    assert found == pytest.approx(json.loads(ANSWERS.read_text())["percent"], abs=1e-8)


def test_a_curve_without_a_bd_rate_gets_a_reason(tmp_path):
    anchor = [(100, 30), (200, 33), (400, 36), (800, 39)]
    series = {
        "anchor": anchor,
        "half": [(rate // 2, mean) for rate, mean in [*anchor, (900, 38), (300, 33)]],
        "too few points": anchor[:3],
        "no overlap": [(rate, mean + 9) for rate, mean in anchor],
        "not monotonic": [(rate, 80 - mean) for rate, mean in anchor],
        "not monotonic: a tie": [(rate, 33) for rate, _ in anchor],
        "too few points: no bitrates": [(None, mean) for _, mean in anchor],
    }
    half, *others = judge(tmp_path, series)["bd-rate"]
    assert (half["percent"], half["overlap"], half["reason"]) == (pytest.approx(-50), 1, None)
    for entry in others:
        assert (entry["percent"], entry["reason"].split(":")[0]) == (None, entry["series"].split(":")[0])
    (entry,) = judge(tmp_path, {"short": anchor[:2], "whole": anchor})["bd-rate"]
    assert "short has 2" in entry["reason"]


@pytest.mark.parametrize("seed", range(8))
def test_the_hull_is_what_nothing_beats(tmp_path, seed):
    chance = random.Random(seed)
    points = list({(chance.randint(1, 30) * 100, chance.randint(20, 50)) for _ in range(25)})

    def beaten(rate, mean):
        alone = any(r <= rate and m >= mean and (r, m) != (rate, mean) for r, m in points)
        mixes = ((a, b) for a, b in itertools.product(points, points) if a[0] < rate < b[0])
        return alone or any((b[1] - a[1]) * (rate - a[0]) > (mean - a[1]) * (b[0] - a[0]) for a, b in mixes)

    metric, sign = ("psnr", 1) if seed % 2 else ("butteraugli", -1)
    results = judge(tmp_path, {"": [(rate, 100 + sign * mean) for rate, mean in points]}, metric)["results"]
    assert [result["hull"] for result in results] == [[] if beaten(*point) else [metric] for point in points]


def test_real_series_in_the_table_the_json_and_the_report(clips, tmp_path):
    odd = "<b>slow</b> & 'sure'"
    words = []
    for name, preset in (("fast", "ultrafast"), (odd, "medium")):
        files = [tmp_path / f"{preset}-{crf}.mp4" for crf in (18, 24, 30, 36)]
        for path in files:
            ffmpeg("-i", clips / "source.mkv", "-t", 2, "-preset", preset, "-crf", path.stem[-2:], path)
        words += ["--series", name, *(path.name for path in files)]
    command = [TOOL, "compare", clips / "source.mkv", "--metrics=psnr,ssimulacra2"]
    table = succeed(*command, *words, "--json=all.json", "--report=report.html", cwd=tmp_path)
    said = json.loads((tmp_path / "all.json").read_text())
    assert [(entry["series"], entry["anchor"], entry["percent"] < -20) for entry in said["bd-rate"]] == [
        (odd, "fast", True)
    ] * 2
    assert all(f"{entry['percent']:.2f}%" in table for entry in said["bd-rate"])
    # The fast preset's dearest rung is the best of all.
    assert ["psnr" in result["hull"] for result in said["results"]] == [True] + [False] * 3 + [True] * 4
    assert table.count("  *") == sum(len(result["hull"]) for result in said["results"])

    with opened((tmp_path / "report.html").as_uri(), tmp_path / "profile") as page:
        lines = page.value("view.curves.charts[1].data.datasets.map(({data}) => data.map(({y}) => y))")
        means = [result["summary"]["psnr-mean"] for result in said["results"]]
        assert lines[:3] == [means, [*means[:3:-1], means[0]], []] and sorted(lines[3:]) == sorted(
            [means[3::-1], means[:3:-1]]
        )
        text = page.value("document.querySelector('.savings').innerText")
        assert (odd in text, f"{-said['bd-rate'][0]['percent']:.2f}%" in text, page.errors) == (True, True, [])

    for index, half in enumerate((words[2:6], words[8:])):
        succeed(*command, *half, f"--json={index}.json", cwd=tmp_path)
    assert (
        succeed(TOOL, "merge", "--series=fast", "0.json", "--series", odd, "1.json", "--json=two.json", cwd=tmp_path)
        == table
    )
    assert json.loads((tmp_path / "two.json").read_text()) == said
    assert "none does" in refusal(*command[1:], *words, "--series=late", cwd=tmp_path)


def test_forty_encodes_take_little_more_memory_than_six(tmp_path):
    ffmpeg(*pan(20), "-s", "1280x720", "-crf", 10, "-preset", "ultrafast", tmp_path / "source.mp4")
    encode(tmp_path / "source.mp4", tmp_path / "0.mp4")
    names = ["0.mp4", *(shutil.copy(tmp_path / "0.mp4", tmp_path / f"{i}.mp4").name for i in range(1, 40))]
    command = [TOOL, "compare", "source.mp4", "--metrics=psnr", "--json=all.json", "--report=all.html"]
    six, forty = (peak_memory(*command, *names[:count], cwd=tmp_path) for count in (6, 40))
    results = json.loads((tmp_path / "all.json").read_text())["results"]
    assert [(result["distorted"], result["frames"]) for result in results] == [
        (name, results[0]["frames"]) for name in names
    ]
    assert forty < 1.5 * six + 3 * (tmp_path / "all.html").stat().st_size / 1e6
    # A bad file is named before the others are scored, and again at the end.
    done = run(*command, *names[:7], "absent.mp4", cwd=tmp_path)
    cause = "absent.mp4: No such file or directory"
    assert (done.returncode, done.stderr) == (2, f"gst-vq: warning: {cause}; going on without it\ngst-vq: {cause}\n")
    assert len(json.loads((tmp_path / "all.json").read_text())["results"]) == 7
