"""Turns the library's messages into dicts."""

from __future__ import annotations

from typing import Any

from . import _native

Fields = dict[str, Any]


def fields_of(message: object) -> Fields:
    """A time that is not known is None."""
    fields: Fields = {}
    index = 0
    while (name := _native.message_field(message, index)) is not None:
        kind = _native.message_type(message, name)
        value = None
        if kind == _native.NUMBER:
            value = _native.message_number(message, name)
        elif kind == _native.INTEGER:
            value = _native.message_integer(message, name)
        elif kind == _native.BOOLEAN:
            value = bool(_native.message_integer(message, name))
        elif kind == _native.TEXT:
            value = _native.message_text(message, name).decode(errors="replace")
        fields[name.decode()] = value
        index += 1
    return fields


def metrics() -> dict[str, Fields]:
    """Every metric by name, with its `label`, `unit`, `higher-is-better`, `best` score and so on."""
    found: list[Fields] = []
    while message := _native.metric(len(found)):
        found.append(fields_of(message))
    return {fields["name"]: fields for fields in found}
