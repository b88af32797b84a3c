"""Hatchling's build hook: puts libvq, the libraries that it needs, and the metrics' models into the wheel.

VQ_MESON_OPTIONS  more options for Meson, such as -Dsimd=avx2
VQ_WHEEL_FROM     a Meson build folder in which python/libvq.so is built already
GST_VQ_MODELS     a folder with the models and their LICENSE; by default build/models, and else they are fetched
"""

from __future__ import annotations

import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# Every Linux that runs NumPy has these.
SYSTEM_LIBRARIES = re.compile(r"ld-linux|lib(c|m|dl|rt|pthread|gcc_s|stdc\+\+)\.so")
MODEL_FILES = ["LICENSE", "vmaf_v0.6.1.json", "vmaf_v0.6.1neg.json", "vmaf_v1.0.16_3d0h.json"]
MODEL_FILES += ["cvvdp/LICENSE", "cvvdp/cvvdp_parameters.json", "cvvdp/csf_lut_weber_fixed_size.json"]
MODEL_FILES += ["cvvdp/display_models.json", "cvvdp/color_spaces.json"]
# Code of others in the wheel, and where Debian and other systems keep its licence, under /usr/share.
LICENCES = {
    "highway": ["doc/libhwy-dev/copyright", "licenses/highway/LICENSE*"],
    "zimg": ["doc/libzimg-dev/copyright", "licenses/zimg/COPYING"],
    "nlohmann-json": ["doc/nlohmann-json3-dev/copyright", "licenses/*json*/LICENSE*"],
    "libstdc++": ["doc/libstdc++6/copyright", "licenses/*gcc*/*RUNTIME*"],
    "vulkan-headers": ["doc/libvulkan-dev/copyright", "licenses/vulkan-headers/LICENSE*"],
    "Apache-2.0": ["common-licenses/Apache-2.0", "licenses/spdx/Apache-2.0.txt"],
}


def run(*command: object, advice: str, **options: Any) -> None:
    try:
        subprocess.run(list(map(str, command)), check=True, stdout=sys.stderr, **options)
    except (OSError, subprocess.CalledProcessError) as error:
        raise SystemExit(f"{error}\n{advice}") from None


def find_models(root: Path, scratch: Path) -> Path:
    folder = Path(os.environ.get("GST_VQ_MODELS") or root / "build/models")
    if not os.environ.get("GST_VQ_MODELS") and not all((folder / name).is_file() for name in MODEL_FILES):
        folder = scratch / "models"
        advice = (
            "The metrics' models could not be fetched. Without a network, name a folder with them in GST_VQ_MODELS."
        )
        run("bash", root / "dev/fetch-models", folder, advice=advice, env=os.environ | {"PYTHON": sys.executable})
    if missing := [name for name in MODEL_FILES if not (folder / name).is_file()]:
        raise SystemExit(f"The wheel needs the models and their licences, but {folder} lacks {', '.join(missing)}.")
    return folder


def build_library(root: Path, scratch: Path) -> Path:
    if built := os.environ.get("VQ_WHEEL_FROM"):
        return Path(built, "python/libvq.so")
    folder = scratch / "build"
    options = ["-Dplugin=false", "-Dtests=disabled", *shlex.split(os.environ.get("VQ_MESON_OPTIONS", ""))]
    advice = "On Debian the build needs: apt-get install g++ pkgconf libhwy-dev libzimg-dev nlohmann-json3-dev"
    run("meson", "setup", folder, root, *options, advice=advice)
    run("ninja", "-C", folder, "python/libvq.so", advice="The build needs GCC 12 or newer.")
    return folder / "python/libvq.so"


def bundle(library: Path, folder: Path) -> None:
    """Copies the library with those that it needs. They get names of their own, so that another package in the same
    process neither gets these in place of the system's, nor the reverse."""
    listing = subprocess.check_output(["ldd", library], text=True)
    found = re.findall(r"^\s*(\S+) => (.+?)(?: \(0x\w+\))?$", listing, re.MULTILINE)
    needed = {name: path for name, path in found if not SYSTEM_LIBRARIES.search(name)}
    renamed = {name: name.replace(".so", "-gst-vq.so", 1) for name in needed}
    folder.mkdir()
    for name, path in {"libvq.so": library, **{renamed[name]: path for name, path in needed.items()}}.items():
        shutil.copyfile(path, folder / name)
        changes = [["--set-soname", name], ["--set-rpath", "$ORIGIN"]]
        changes += [["--replace-needed", old, new] for old, new in renamed.items()]
        # One at a time: some versions of patchelf mix up several changes.
        for change in changes:
            run("patchelf", *change, folder / name, advice="The wheel needs patchelf.")


def copy_licences(folder: Path) -> None:
    folder.mkdir()
    for name, patterns in LICENCES.items():
        if files := [file for pattern in patterns for file in Path("/usr/share").glob(pattern)]:
            shutil.copyfile(files[0], folder / name)
        elif name != "vulkan-headers":  # The build does without them.
            print(f"This system has no licence of {name}. Add it before you pass the wheel on.", file=sys.stderr)


class LibraryHook(BuildHookInterface):  # type: ignore[misc]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            raise SystemExit("gst_vq cannot be installed as editable, since its library must lie inside it.")
        self.scratch = tempfile.TemporaryDirectory(prefix="gst-vq-wheel-")
        root, scratch = Path(self.root), Path(self.scratch.name)
        models = find_models(root, scratch)
        bundle(build_library(root, scratch), scratch / "lib")
        copy_licences(scratch / "lib/licences")
        build_data["force_include"][str(scratch / "lib")] = "gst_vq/lib"
        for file in [models / "LICENSE", *models.glob("*.json"), *models.glob("cvvdp/*")]:
            build_data["force_include"][str(file)] = f"gst_vq/models/{file.relative_to(models)}"
        # ctypes ties the wheel to a platform, but to no version of Python.
        build_data["pure_python"] = False
        build_data["tag"] = "py3-none-" + re.sub(r"[-.]", "_", sysconfig.get_platform())

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()
