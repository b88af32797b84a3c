"""libvq as a C programmer gets it: installed, found by pkg-config, and used by the manual's example."""

import os
import re

import pytest
from encodes import BIRD
from support import ROOT, TOOL, code_blocks, compare, encode, ffmpeg, run, succeed

BUILD = TOOL.parents[2]
EXAMPLE = ROOT / "docs/examples/score_raw.c"


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """What `meson install` makes of the file system."""
    root = tmp_path_factory.mktemp("installed")
    succeed("meson", "install", "-C", BUILD, "--no-rebuild", "--destdir", root)
    return root


@pytest.fixture(scope="module")
def library(root):
    (library,) = root.rglob("libvq.so.1")
    return library


@pytest.fixture(scope="module")
def environment(root, library):
    """The prefix was not really installed to, so everything is told where it lies."""
    (licence,) = root.rglob("share/gst-vq/models/LICENSE")
    return os.environ | {
        "PKG_CONFIG_SYSROOT_DIR": str(root),
        "PKG_CONFIG_LIBDIR": str(library.parent / "pkgconfig"),
        "LD_LIBRARY_PATH": str(library.parent),
        "GST_VQ_MODELS": str(licence.parent),
    }


@pytest.fixture(scope="module")
def example(environment, tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    (folder / EXAMPLE.name).write_text(EXAMPLE.read_text())
    (command,) = (block for block in code_blocks("docs/library.md", "sh") if block.startswith("cc "))
    strictly = command.replace("cc ", "cc -std=c99 -Wall -Wextra -Wpedantic -Werror ", 1)
    succeed("bash", "-ec", strictly, cwd=folder, env=environment)
    return folder / "score_raw"


def test_it_exports_the_functions_of_its_header_and_nothing_else(root, library):
    (header,) = root.rglob("include/vq.h")
    code = re.sub(r"//.*|typedef void .*", "", header.read_text())
    declared = set(re.findall(r"\b(vq_\w+)\(", code))
    assert "vq_comparison_new" in declared
    for built in library, BUILD / "python/libvq.so":
        assert set(succeed("nm", "--dynamic", "--defined-only", "--just-symbols", built).split()) == declared


def test_it_needs_no_media_framework(library):
    assert re.search(r"SONAME +libvq\.so\.1\n", succeed("objdump", "-p", library))
    loaded = set(re.findall(r"^\s*lib([\w+]+)\S* =>", succeed("ldd", library), re.MULTILINE))
    assert {"c"} <= loaded <= {"c", "m", "dl", "pthread", "gcc_s", "stdc++", "hwy", "zimg"}


def test_the_header_is_c_and_cpp_and_the_version_is_the_programs(environment):
    flags = succeed("pkg-config", "--cflags", "vq", env=environment).split()
    for language, standard in ("c", "c99"), ("c++", "c++11"):
        strictly = [f"-std={standard}", "-Wall", "-Wpedantic", "-Werror", "-fsyntax-only"]
        assert succeed("cc", "-x", language, *strictly, *flags, "-", input="#include <vq.h>\n") == ""
    assert succeed("pkg-config", "--modversion", "vq", env=environment).strip() in succeed(TOOL, "--version").split()


def test_the_manual_shows_the_example_whole():
    assert EXAMPLE.read_text() in code_blocks("docs/library.md", "c")


def test_the_example_prints_the_programs_scores(example, environment, tmp_path):
    raws = tmp_path / "a.yuv", tmp_path / "b.yuv"
    ffmpeg(*BIRD, "-frames:v", 12, "-s", "320x180", "-pix_fmt", "yuv420p", tmp_path / "a.y4m")
    ffmpeg("-i", tmp_path / "a.y4m", raws[0])
    ffmpeg("-i", encode(tmp_path / "a.y4m", tmp_path / "b.mp4", "-crf", 32), raws[1])
    (result,) = compare(*raws, "--size=320x180", "--metrics=vmaf", "--align=time")
    expected = [f"frame {frame['frame']}: {frame['vmaf']:.2f}" for frame in result["frames"]]
    expected.append(f"mean of 12 frames: {result['summary']['vmaf-mean']:.2f}")
    assert succeed(example, *raws, 320, 180, env=environment).splitlines() == expected


def test_the_example_tells_what_is_wrong(example, environment, tmp_path):
    (tmp_path / "empty.yuv").touch()
    files = [tmp_path / "empty.yuv"] * 2
    for size, changes, cause in [
        ((20000, 180), {}, "16384"),
        ((320, 180), {}, "frame"),
        ((320, 180), {"GST_VQ_MODELS": str(tmp_path)}, "no models"),
    ]:
        done = run(example, *files, *size, env=environment | changes)
        assert done.returncode == 1 and cause in done.stderr
    files[0].write_bytes(bytes(100_000))
    done = run(example, *files, 320, 180, env=environment)
    assert done.returncode == 1 and "has another size" in done.stderr
