"""The HTML report, and every one of its controls in a browser."""

import json
import re
from itertools import combinations

import numpy as np
import pytest
from browser import opened
from reports import decoded, pictured
from support import FLOWER, TOOL, compare, encode, eventually, ffmpeg, run, succeed

ODD = "<img src=x onerror=alert(1)><!--<script>&amp;.mp4"
CTRL, SHIFT = 2, 8
# A chart's points, by file.
LINES = """((graph) => graph.getLabels().slice(1).map((_, file) => Array.from({length: graph.numRows()},
  (_, row) => [graph.getValue(row, 0), graph.getValue(row, file + 1)]).filter(([, value]) => value !== null)
  .map(([time, value]) => [time, Number.isNaN(value) ? null : value])))(view.timeline.graphs.%s)"""
# The red of the stage's middle row.
ROW = """((canvas) => [...canvas.getContext('2d').getImageData(0, canvas.height >> 1, canvas.width, 1).data]
  .filter((_, i) => i % 4 === 0))(view.viewer.stage.canvas)"""


@pytest.fixture(scope="module")
def ladder(title, tmp_path_factory):
    """A good rung, a ruinously poor one, and one with a freeze and an insert: their folder and their results."""
    folder, source = tmp_path_factory.mktemp("ladder"), title[0] / "source.mkv"
    encode(source, folder / "good.mp4", "-crf", 18, "-g", 40, "-sc_threshold", 0)
    encode(source, folder / ODD, "-crf", 44, "-s", "96x54")
    edits = "[0][1]freezeframes=20:31:19,split[a][b];[a]trim=end_frame=150[c];testsrc2=192x108:25:1,setsar=1[d];"
    edits += "[b]trim=start_frame=150,setpts=PTS-STARTPTS[e];[c][d][e]concat=3"
    ffmpeg("-i", source, "-i", source, "-lavfi", edits, "-crf", 24, folder / "edited.mp4")
    options = ["--report=a.html", "--json=a.json", "--report-frames=77,4.01s,9999", "--fail-if=psnr-mean<30"]
    done = run(TOOL, "compare", source, "good.mp4", ODD, "edited.mp4", *options, cwd=folder)
    assert done.returncode == 1 and "--report-frames 9999: no frame" in done.stderr
    return folder, json.loads((folder / "a.json").read_text())["results"]


@pytest.fixture(scope="module")
def browser(ladder):
    with opened((ladder[0] / "a.html").as_uri(), ladder[0] / "profile") as page:
        yield page


@pytest.fixture
def page(browser):
    """As it was when it opened."""
    browser.value("showTitle(data.titles[0])")
    browser.choose("File in focus", "good")
    yield browser
    assert [url for url in browser.requests if not url.startswith(("data:", "file:"))] == []
    assert browser.errors == []


def span(page):
    assert page.value("view.timeline.graphs.scores.xAxisRange()") == page.value("view.timeline.span")
    return page.value("view.timeline.span")


def test_the_verdict_comes_first_and_leads_to_the_defects(page):
    verdict = page.texts("main > section")[0]
    assert verdict.startswith("1 of 3 files fails the gate. 1 of 3 files has defects.")
    assert re.search(rf"{re.escape(ODD)}\nFails psnr-mean<30: .*\nedited.mp4\nfreeze: .*\ninsert: ", verdict)
    assert page.value("document.querySelectorAll('img[src=x]').length") == 0
    page.click(".verdict li button")
    page.settle()
    assert span(page)[0] < 0.8 and 1.28 < span(page)[1] < 2 and page.value("view.selection.focus.label") == "edited.mp4"
    assert page.value("view.timeline.drawn.findings.map(({code, span}) => [code, ...span])") == [["freeze", 0.8, 1.28]]
    page.click(".verdict > p > button")
    page.settle()
    assert page.value("view.selection.focus.label") == ODD
    page.click(".setups summary", "edited")
    assert page.value("[...document.querySelectorAll('.setups details')].map(({open}) => open)") == [True, True, False]
    assert "Distorted\t96x54\tI420, 8 bits\tnone\tbt601 (" in page.texts(".setups")[0]


def test_the_timeline_has_the_real_scores_and_coding(page, ladder, title):
    good, _, edited = ladder[1]
    for label, metric in ("SSIMULACRA2", "ssimulacra2"), ("PSNR", "psnr"):
        page.choose("Metric", label)
        lines = page.value(LINES % "scores")
        assert np.array(lines[0]) == pytest.approx(
            np.array([[n / 25, frame[metric]] for n, frame in enumerate(good["frames"])]), abs=0.005
        )
        assert [time for time, score in lines[2] if score is None] == [pytest.approx(5.98)]
        spread = page.value("view.breakdown.chart.data.datasets[2].data")
        assert [spread[0]["y"], spread[-1]["y"]] == pytest.approx(
            [edited["summary"][f"{metric}-{end}"] for end in ("min", "max")], abs=0.01
        )
    sizes = [frame["bytes"] for frame in good["frames"]]
    assert [page.value(LINES % "coding")[0][n][1] for n in (25, 49)] == [round(8 * sum(sizes[25:50]) / 1000)] * 2
    for label, values in (
        ("Frame size", np.array(sizes) / 1000),
        ("Quantiser", [frame["qp"] for frame in good["frames"]]),
    ):
        page.choose("Below", label)
        assert [value for _, value in page.value(LINES % "coding")[0]] == pytest.approx(values, abs=0.051)
    assert page.value("view.timeline.drawn.keyFrames") == list(range(0, title[2], 40))
    # What is drawn by hand lies where the chart has it.
    edges = page.value(
        f"{[start / 25 for start in title[1]]}.map((time) => view.timeline.graphs.scores.toDomXCoord(time))"
    )
    assert page.value("view.timeline.drawn.shots.map(([, left]) => left)") == pytest.approx(edges, abs=0.5)
    assert f"B\t{good['frame-types']['B']['frames']}\t" in page.texts(".types")[0]


def test_the_timeline_zooms_and_pans_down_to_single_frames(page, ladder):
    whole = span(page)

    def after(action):
        """How the span's length has grown, and how far its middle has moved, in its former lengths."""
        before = span(page)
        action()
        return np.diff(span(page))[0] / np.diff(before)[0], (np.mean(span(page)) - np.mean(before)) / np.diff(before)[0]

    def press(text):
        return lambda: page.click(".timeline .row button", text)

    def key(name):
        return lambda: page.value("view.timeline.area.focus()") or page.call(
            "Input.dispatchKeyEvent", type="keyDown", key=name
        )

    assert after(lambda: page.mouse(".scores", (0.4, 0.5), (0.5, 0.5), (0.6, 0.5), press=True))[0] == pytest.approx(
        0.21, abs=0.01
    )
    for action, expected in [
        (press("+"), (0.5, 0)),
        (press("→"), (1, 0.5)),
        (press("←"), (1, -0.5)),
        (press("−"), (2, 0)),
        (key("ArrowRight"), (1, 0.1)),
        (key("+"), (0.5, 0)),
        (lambda: page.mouse(".scores", (0.6, 0.5), (0.4, 0.5), press=True, modifiers=SHIFT), (1, 0.21)),
        (lambda: page.mouse(".scores", (0.53, 0.5), deltaY=100, modifiers=CTRL), (2, 0)),
        (lambda: page.mouse(".scores", (0.53, 0.5), deltaY=0, deltaX=105), (1, 0.1)),
    ]:
        assert after(action) == pytest.approx(expected, abs=0.02)
    page.mouse(".overview", (0.5, 0.5), (0.01, 0.5), press=True)
    assert span(page)[0] == whole[0]
    for _ in range(6):
        press("+")()
    assert np.diff(span(page))[0] == pytest.approx(8 / 25)
    page.mouse(".scores", (0.5, 0.5))
    readout = eventually(lambda: page.texts(".readout:not([hidden])"))[0]
    frame = ladder[1][0]["frames"][int(re.search(r"reference frame (\d+), shot", readout)[1])]
    assert abs(frame["frame"] / 25 - np.mean(span(page))) < 0.04
    assert (
        f"good.mp4\t{frame['frame']}\t{frame['ssimulacra2']:.2f}\t{frame['frame-type']}\t{frame['bytes']} B" in readout
    )
    page.mouse(".scores", (0.5, 0.5), press=True, clickCount=2)
    assert span(page) == pytest.approx(whole)
    press("+")(), press("Whole")()
    assert span(page) == pytest.approx(whole)
    width = page.value("view.timeline.area.clientWidth")
    page.mouse(".marks", (page.value("view.timeline.placeOf(4)") / width, 0.1), press=True)
    assert page.texts(".pictured [aria-pressed=true]") == ["Frame 100 at 0:04.00, as asked"]


def test_the_strip_has_the_shots_worst_first_and_leads_to_them(page, ladder):
    for name, result in ("good", ladder[1][0]), ("edited", ladder[1][2]):
        page.choose("File in focus", name)
        ranked = sorted(enumerate(result["scenes"], 1), key=lambda shot: shot[1]["ssimulacra2-mean"])
        eventually(lambda name=name: name in page.texts(".shots .row")[0])
        assert page.texts(".shot span:first-of-type b") == [f"Shot {number}" for number, _ in ranked]
    worst = ranked[0][1]
    assert (
        f"{worst['ssimulacra2-mean']:.2f}" in page.texts(".shot")[0]
        and f"{worst['bitrate'] / 1000:.0f} kb/s" in page.texts(".shot")[0]
    )
    assert len(set(page.value("[...document.querySelectorAll('.shot img')].map(({src}) => src)"))) == 7
    page.click(".shot", "Shot 3")
    third = result["scenes"][2]
    assert np.mean(span(page)) == pytest.approx((third["reference-stream-time"] + third["duration"] / 2) / 1e9)


def test_a_wipe_and_a_flicker_between_any_two_down_to_the_pixel(page, ladder, title):
    frame = pictured(ladder[0] / "a.html")[0]
    (reference,) = map(decoded, frame["references"].values())
    good, poor, _ = (decoded(view["picture"]) for view in frame["views"])
    luma = np.fromfile(title[0] / "source.yuv", np.uint8).reshape(-1, 162, 192)[76:79, :108]
    assert np.abs((luma - 16.0) * 255 / 219 - reference @ [0.299, 0.587, 0.114]).mean((1, 2)).argmin() == 1
    assert np.abs(reference - good).mean() < np.abs(reference - poor).mean() / 2

    def press(text):
        page.click(".viewer button", text)
        page.settle()

    def shows(left, right, split):
        """Each of the picture's pixels is a block of the stage's."""
        scale, (x, y), height = page.value(
            "(({scale, origin, canvas}) => [scale, origin, canvas.height])(view.viewer.stage)"
        )
        row = page.value(ROW)
        places = [
            place for place in range(max(x, 0), min(len(row), x + 192 * scale)) if abs(place - split * len(row)) > 2
        ]
        expected = [
            (left if place < split * len(row) else right)[(height // 2 - y) // scale, (place - x) // scale, 0]
            for place in places
        ]
        return [row[place] for place in places] == expected

    press("Frame 77 at")
    press("Wipe")
    page.choose("Right", "<img")
    press("1:1")
    assert shows(reference, poor, 0.5) and not shows(poor, reference, 0.5)
    for _ in range(4):
        press("+")
    page.choose("Left", "good")
    assert (
        page.texts(".zoom") == ["1600%"] and shows(good, poor, 0.5) and page.texts(".stage span") == ["good.mp4", ODD]
    )
    page.mouse(".stage canvas", (0.5, 0.5), (0.3, 0.5), press=True)
    before = page.value("view.viewer.stage.centre")
    page.mouse(".stage canvas", (0.7, 0.5), (0.6, 0.4), press=True)
    assert shows(good, poor, 0.3) and all(np.array(page.value("view.viewer.stage.centre")) > before)
    page.mouse(".stage canvas", (0.8, 0.5))
    x, y, *values = map(int, re.findall(r"\d+", page.texts(".pixel")[0]))
    assert values == [*good[y, x], *poor[y, x]]
    page.mouse(".stage canvas", (0.8, 0.5), deltaY=-100, modifiers=CTRL)
    assert page.texts(".zoom") == ["3200%"]
    press("−")
    press("Flicker")
    for picture in good, poor, good:
        eventually(lambda picture=picture: shows(picture, picture, 0))
    press("Fit")
    assert page.value("view.viewer.stage.zoom") == 0
    assert f"{ODD}\t77\t{ladder[1][1]['frames'][77]['ssimulacra2']:.2f}" in page.texts(".facts")[0]


def test_a_heatmaps_scale_can_be_fitted(page):
    def magenta():
        pixels = (
            "((c) => c.getContext('2d').getImageData(0, 0, c.width, c.height).data)(view.viewer.stage.overlay.canvas)"
        )
        return page.value(
            f"((all) => all.filter((blue, i) => i % 4 === 2 && blue > 240).length * 4 / all.length)({pixels})"
        )

    page.click(".viewer button", "Frame 77 at")
    page.settle()
    assert not page.value("view.viewer.fitBox.checked") and magenta() == 0
    fixed = page.texts(".scale span")
    page.choose("Right", "<img")
    assert page.value("view.viewer.fitBox.checked") and 0 < magenta() < 0.05 and page.texts(".scale span") != fixed
    page.click(".viewer label", "Fit the scale")
    page.settle()
    assert magenta() > 0.5 and page.texts(".scale span") == fixed


def test_forty_files_can_be_told_apart_and_switched_off(title, tmp_path):
    source = encode(title[0] / "source.mkv", tmp_path / "source.mp4", "-crf", 8, "-frames:v", 6)
    names = {
        f"the-title-{size}-crf{crf}.mp4": ["-s", size, "-crf", crf]
        for size in ("192x108", "96x54")
        for crf in range(14, 34)
    }
    ffmpeg(
        "-i",
        source,
        *(word for name, options in names.items() for word in [*options, "-preset", "veryfast", tmp_path / name]),
    )
    results = compare(source, *names, "--metrics=psnr", "--report=a.html", cwd=tmp_path)
    with opened((tmp_path / "a.html").as_uri(), tmp_path / "profile") as page:
        pens = "Object.values(view.timeline.graphs.scores.getOption('series'))"
        pens += ".map(({color, strokePattern}) => color + strokePattern)"
        assert len(set(page.value(pens))) == 40
        assert (
            len(set(page.value("[...document.querySelectorAll('.legend canvas')].map((each) => each.toDataURL())")))
            == 40
        )
        page.mouse(".legend label:nth-child(7)", (0.5, 0.5))
        assert [pen[7:9] != "28" for pen in page.value(pens)][5:8] == [False, True, False]
        on_hull = [n for n, result in enumerate(results) if result["hull"]]
        focus = page.value("view.selection.focus.index")
        for selector, text, expected in [
            ("button", "Only the focus", [focus]),
            ("label", list(names)[focus], []),
            ("button", "Only the hull", on_hull),
            ("button", "All", range(40)),
            ("label", "192x108-crf15", [0, *range(2, 40)]),
        ]:
            page.click(f".legend {selector}", text)
            page.settle()
            first = [line[0][1] for line in page.value(LINES % "scores") if line]
            assert first == pytest.approx([results[n]["frames"][0]["psnr"] for n in expected], abs=0.005)
        for width in 1200, 600:
            page.resize(width, 900)
            eventually(lambda width=width: page.value("view.curves.charts[0].width") < width)
            boxes = page.value("view.curves.charts[0].labelBoxes")
            assert len(boxes) >= 12 and page.value("view.curves.charts[0].scales.x.type") == "logarithmic"
            for a, b in combinations(boxes, 2):
                assert (
                    a["right"] <= b["left"]
                    or b["right"] <= a["left"]
                    or a["bottom"] <= b["top"]
                    or b["bottom"] <= a["top"]
                )
        assert page.errors == []


def test_ten_grainy_1080p_rungs_fit_and_each_has_an_exact_part(tmp_path):
    grain = "crop=1920:1080,noise=alls=14:allf=t,format=yuv420p"
    ffmpeg("-i", FLOWER, "-vf", grain, "-qp", 0, "-preset", "ultrafast", tmp_path / "source.mkv")
    names = [f"{crf}.mp4" for crf in range(14, 34, 2)]
    ffmpeg(
        "-i",
        tmp_path / "source.mkv",
        *(word for name in names for word in ["-crf", name[:2], "-preset", "ultrafast", tmp_path / name]),
    )
    compare("source.mkv", *names, "--metrics=psnr", "--report=a.html", cwd=tmp_path)
    assert (tmp_path / "a.html").stat().st_size < 15e6
    compare("source.mkv", names[0], "--metrics=psnr", "--report=b.html", "--report-size=30M", cwd=tmp_path)
    small, large = (pictured(tmp_path / name)[0]["views"][0]["picture"] for name in ("a.html", "b.html"))
    x, y, width, height = small["exact"]["place"]
    assert "exact" not in large and (decoded(small["exact"]) == decoded(large)[y : y + height, x : x + width]).all()
    with opened((tmp_path / "a.html").as_uri(), tmp_path / "profile") as page:
        for text in "Wipe", "Exact part":
            page.click(".viewer button", text)
            page.settle()
        assert (
            "inside the dashed line are exact" in page.texts(".note")[0] and page.value("view.viewer.stage.zoom") >= 1
        )
        assert (page.value("view.viewer.stage.layers[0].exact"), page.errors) == ([x, y, width, height], [])


def test_a_two_hour_film_keeps_every_frame_and_hides_no_dip(tmp_path):
    chance = np.random.default_rng(1)
    source = np.repeat(chance.integers(40, 200, (1800, 384), np.uint8), 96, axis=0)
    copy = source + chance.integers(0, 4, source.shape, np.uint8)
    copy[100_003] += 30
    source.tofile(tmp_path / "a.yuv"), copy.tofile(tmp_path / "b.yuv")
    options = ["--size=16x16", "--rate=24", "--align=index", "--metrics=psnr", "--report=a.html"]
    assert " of 1800 " in succeed(TOOL, "compare", "a.yuv", "b.yuv", *options, cwd=tmp_path)
    assert (tmp_path / "a.html").stat().st_size < 1.5e6
    with opened((tmp_path / "a.html").as_uri(), tmp_path / "profile") as page:
        (line,) = page.value(LINES % "scores")
        assert len(line) < 1000 and [round(time / 20) for time, score in line if score < 30] == [208]
        page.choose("Points", "Mean")
        assert min(score for _, score in page.value(LINES % "scores")[0]) > 40
        page.value("view.timeline.show(4166.7, 4166.9)")
        assert [round(24 * time) for time, score in page.value(LINES % "scores")[0] if score < 30] == [100_003]
        page.click(".strip button", "More")
        assert (len(page.texts(".shot")), page.errors) == (48, [])
