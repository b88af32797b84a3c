"""A system that lacks some of what the program can use."""

import os
import re
import urllib.parse

from browser import opened
from support import ROOT, TOOL, eventually, run, succeed
from test_monitor import channel, monitor, status


def summary(folder, *options, **environment):
    quick = ["-Dtests=disabled", "-Dvulkan=disabled", "-Dsimd="]
    said = succeed("meson", "setup", folder, ROOT, *quick, *options, env=os.environ | environment)
    return dict(re.findall(r"(?m)^ +(\S.*?) *: (YES|NO)$", said)), "".join(re.findall("WARNING: .*", said))


def test_without_the_chart_libraries_the_program_is_still_built(tmp_path):
    parts, warnings = summary(tmp_path, "-Dchartjs=/absent")
    assert (parts["gst-vq program"], parts["Charts in its pages"], "-Dchartjs" in warnings) == ("YES", "NO", True)
    succeed("ninja", "-C", tmp_path, "tools/web.c")


def test_a_library_that_the_program_lacks_is_named(tmp_path):
    (tmp_path / "lcms2.pc").write_text("Name: lcms2\nDescription: too old\nVersion: 2.0\n")
    parts, warnings = summary(tmp_path / "build", PKG_CONFIG_PATH=str(tmp_path), CMAKE="false")
    assert (parts["GStreamer elements"], parts["gst-vq program"], "needs lcms2 2.14" in warnings) == ("YES", "NO", True)
    required = ["meson", "setup", tmp_path / "other", ROOT, "-Dtool=enabled"]
    assert run(*required, env=os.environ | {"PKG_CONFIG_PATH": str(tmp_path), "CMAKE": "false"}).returncode == 1


def test_the_pages_work_without_charts(clips, tmp_path, monkeypatch):
    stand_in = ROOT / "tools/web/no-charts.js"
    monkeypatch.setenv("G_RESOURCE_OVERLAYS", f"/vq/chart.min.js={stand_in}:/vq/dygraph.min.js={stand_in}")
    files = [clips / name for name in ("source.mkv", "good.mp4", "poor.mp4")]
    succeed(TOOL, "compare", *files, "--report", tmp_path / "a.html")
    with opened((tmp_path / "a.html").as_uri(), tmp_path / "report") as page:
        page.choose("File in focus", "good")
        assert "There are no charts" in page.texts("main")[0] and "SSIMULACRA2" in page.texts(".summary")[0]
        assert (page.value("view.viewer.stage.canvas.width > 0"), page.errors) == (True, [])
    with monitor(*channel("one", 50)) as url:
        name = urllib.parse.quote(status(url)[0]["element"], safe="")
        with opened(
            f"{url}#channel/{name}", tmp_path / "channel", "document.querySelector('.head h2') !== null"
        ) as page:
            eventually(lambda: "ssimulacra2<99: raised" in page.texts(".head")[0])
            assert "There are no charts" in page.texts(".page")[0] and page.errors == []
