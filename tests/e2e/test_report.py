"""The HTML report, in a browser."""

import base64
import io
import shutil

import numpy as np
import skimage.io
from browser import CHARTS, opened
from support import TOOL, compare, ffmpeg, succeed


def test_the_report_shows_real_scores_and_pictures_and_keeps_names_as_text(clips, tmp_path):
    name = "<img src=x onerror=alert(1)><!--<script>&amp;.mp4"
    shutil.copy(clips / "poor.mp4", tmp_path / name)
    poor, _ = compare(clips / "source.mkv", name, clips / "good.mp4", "--report=report.html", cwd=tmp_path)
    with opened((tmp_path / "report.html").as_uri(), tmp_path / "profile") as page:
        charts = page.value(CHARTS)
        assert [chart["drawn"] for chart in charts] == [True] * 9
        # The three plots against bitrate come first.
        assert charts[3]["values"] == [frame["ssimulacra2"] for frame in poor["frames"]]
        assert round(sum(charts[4]["values"])) == 100
        text = page.value("document.body.innerText")
        assert text.count(name) == 2
        assert "Distorted\t320x180\tI420, 8 bits\tnone\tbt601 (" in text
        assert f"Frame {poor['summary']['ssimulacra2-worst-frame']} at" in text
        assert page.value("[...document.images].map((image) => image.naturalWidth)") == [320] * 12

        page.value("document.querySelectorAll('button')[1].click()")
        assert "50%" in page.value("document.images[1].style.clipPath")
        shown = [
            skimage.io.imread(io.BytesIO(base64.b64decode(page.value(f"document.images[{i}].src").split(",")[1])))
            for i in (0, 1)
        ]
        assert 1 < np.abs(shown[0].astype(int) - shown[1]).mean() < 12
        assert [url for url in page.requests if not url.startswith(("data:", "file:"))] == []
        assert page.errors == []


def test_a_two_hour_film_makes_a_small_page(tmp_path):
    for name, level in (("a", 0), ("b", 8)):
        ffmpeg(
            "-f",
            "lavfi",
            "-i",
            "testsrc=s=16x16:r=24:d=60",
            "-vf",
            f"noise=alls={level}:allf=t",
            "-pix_fmt",
            "yuv420p",
            tmp_path / "minute.yuv",
        )
        (tmp_path / f"{name}.yuv").write_bytes((tmp_path / "minute.yuv").read_bytes() * 120)
    options = ["--size=16x16", "--rate=24", "--align=index", "--metrics=psnr", "--report=report.html"]
    assert " 172800 " in succeed(TOOL, "compare", "a.yuv", "b.yuv", *options, cwd=tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 500_000
    with opened((tmp_path / "report.html").as_uri(), tmp_path / "profile") as page:
        assert 900 < len(page.value(CHARTS)[0]["values"]) <= 1000
        assert (page.value("document.images.length"), page.errors) == (6, [])
