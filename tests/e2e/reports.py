"""What a report holds, without a browser."""

import base64
import io
import json

import numpy as np
import PIL.Image


def report_data(path):
    """What a report's page is given."""
    return json.JSONDecoder().raw_decode(text := path.read_text(), text.index('{"reference":'))[0]


def decoded(picture):
    """Of a report."""
    return np.asarray(PIL.Image.open(io.BytesIO(base64.b64decode(picture["url"].split(",")[1]))), float)


def pictured(path):
    """The first title's frames."""
    return report_data(path)["titles"][0]["frames"]
