"""Compares files, through the gst-vq program."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Union

from . import _native
from ._errors import Error, GateError
from ._messages import Fields
from ._settings import properties_of

Path = Union[str, "os.PathLike[str]"]

# The program's exit statuses.
_COMPARED, _RULE_MET = 0, 1


def compare(
    reference: Path,
    distorted: Path,
    metrics: Iterable[str] | str | None = None,
    *,
    program: Path = "gst-vq",
    **options: object,
) -> Fields:
    """Runs `gst-vq compare` on two files or URLs, and returns the result that its JSON has for the distorted one.

    That has `summary`, `frames`, `findings`, `bitrate` and more. `options` are the program's, with underscores for
    dashes. It raises GateError if a `fail_if` rule is met, and Error if the files cannot be compared to their ends.
    """
    # These take longer to import than all the rest.
    import json
    import subprocess

    flags = dict(properties_of(metrics, options))
    if "json" in flags or flags.get("csv") == "-":
        raise Error("compare() reads the JSON from the program's standard output, so json and csv='-' cannot be set")
    arguments = [*map(_input, (reference, distorted)), *(f"--{name}={value}" for name, value in flags.items())]
    command = [_native.encoded(word) for word in (os.fspath(program), "compare", *arguments, "--json", "-")]
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    except OSError as error:
        raise Error(
            f"compare() needs the gst-vq program, which is not part of the Python package, and cannot run {program}: "
            f"{error.strerror}. Install it on the PATH, or name it with program="
        ) from None

    # The table is on standard error too.
    said = done.stderr.decode(errors="replace").strip()
    complaints = [line.removeprefix("gst-vq: ") for line in said.splitlines() if line.startswith("gst-vq: ")]
    cause = "\n".join(complaints) or f"{program} ended with status {done.returncode}. {said}".strip()
    if done.returncode not in (_COMPARED, _RULE_MET):
        raise Error(cause)
    try:
        result: Fields = json.loads(done.stdout)["results"][0]
    except (ValueError, LookupError, TypeError):
        raise Error(f"{program} gave no result: {cause}") from None
    result["distorted"] = os.fsdecode(distorted)
    if done.returncode == _RULE_MET:
        failure = GateError(cause)
        failure.result = result
        raise failure
    return result


def _input(path: object) -> str:
    if not isinstance(path, (str, os.PathLike)):
        advice = (
            "Call it once for each file" if isinstance(path, (list, tuple)) else "For arrays there is gst_vq.score()"
        )
        raise Error(f"compare() takes paths or URLs, not a {type(path).__name__}. {advice}")
    name = os.fsdecode(path)
    return "./" + name if name.startswith("-") else name
