"""What the package raises and warns of."""

from __future__ import annotations

from typing import Any


class Error(ValueError):
    """Bad input, or pictures that cannot be compared. The text names the cause."""

    __module__ = "gst_vq"


class GateError(Error):
    """A `fail_if` rule of compare() was met. `result` is what compare() would have returned."""

    __module__ = "gst_vq"
    result: dict[str, Any]


class FindingWarning(UserWarning):
    """A defect, or a doubt about a score. `finding` has its `code`, `level` and `text`."""

    __module__ = "gst_vq"
    finding: dict[str, Any]


def warning_for(finding: dict[str, Any]) -> FindingWarning:
    warning = FindingWarning(f"{finding['code']}: {finding['text']}")
    warning.finding = finding
    return warning
