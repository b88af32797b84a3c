"""ICC profiles and PNG chunks, made from their specifications, and colours converted in NumPy."""

import struct
import zlib

import numpy as np
from PIL import Image
from support import FLOWER

D65, D50 = (0.3127, 0.3290), (0.3457, 0.3585)
SRGB = (0.64, 0.33, 0.30, 0.60, 0.15, 0.06, *D65)
P3 = (0.68, 0.32, 0.265, 0.69, 0.15, 0.06, *D65)
ADOBE = (0.64, 0.33, 0.21, 0.71, 0.15, 0.06, *D65)
PROPHOTO = (0.7347, 0.2653, 0.1596, 0.8404, 0.0366, 0.0001, *D50)
BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])


def flower(width=192, height=128):
    return np.asarray(Image.open(FLOWER).convert("RGB").resize((width, height), Image.LANCZOS))


def cut_out(rgb):
    """With a soft-edged disc of alpha."""
    y, x = np.indices(rgb.shape[:2])
    alpha = np.clip(16 * (50 - np.hypot(x - rgb.shape[1] / 2, y - rgb.shape[0] / 2)), 0, 255)
    return np.dstack([rgb, alpha.astype(np.uint8)])


def over_grey(rgba):
    share = rgba[..., 3:] / 255
    return np.floor(rgba[..., :3] * share + 128 * (1 - share) + 0.5).astype(np.uint8)


def xyz(x, y):
    return np.array([x / y, 1, (1 - x - y) / y])


def to_pcs(primaries):
    corners = np.array([xyz(*primaries[i : i + 2]) for i in (0, 2, 4)]).T
    white = xyz(*primaries[6:])
    adapt = np.linalg.inv(BRADFORD) @ np.diag((BRADFORD @ xyz(*D50)) / (BRADFORD @ white)) @ BRADFORD
    return adapt @ corners @ np.diag(np.linalg.solve(corners, white))


def srgb_light(signal):
    return np.where(signal <= 0.04045, signal / 12.92, ((signal + 0.055) / 1.055) ** 2.4)


def recoloured(srgb, primaries, gamma):
    """The same light in another space. No gamma means sRGB's curve."""
    light = np.clip(srgb_light(srgb / 255) @ (np.linalg.inv(to_pcs(primaries)) @ to_pcs(SRGB)).T, 0, 1)
    curved = np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
    return np.rint(255 * (light ** (1 / gamma) if gamma else curved)).astype(np.uint8)


def profile(primaries, gamma):
    """Of a display, in version 2. Without primaries it is for grey."""

    def point(values):
        return b"XYZ " + bytes(4) + struct.pack(">3i", *np.rint(65536 * values).astype(int))

    steps = [round(256 * gamma)] if gamma else np.rint(65535 * srgb_light(np.linspace(0, 1, 1024))).astype(int)
    curve = b"curv" + struct.pack(f">4xI{len(steps)}H", len(steps), *steps)
    tags = {b"wtpt": point(xyz(*D50))}
    if primaries:
        for name, column in zip((b"r", b"g", b"b"), to_pcs(primaries).T, strict=True):
            tags |= {name + b"XYZ": point(column), name + b"TRC": curve}
    else:
        tags[b"kTRC"] = curve
    table, data = struct.pack(">I", len(tags)), b""
    for name, content in tags.items():
        table += name + struct.pack(">II", 132 + 12 * len(tags) + len(data), len(content))
        data += content + bytes(-len(content) % 4)
    space = b"RGB " if primaries else b"GRAY"
    head = struct.pack(">I4xI", 128 + len(table) + len(data), 0x02100000) + b"mntr" + space + b"XYZ " + bytes(12)
    return (head + b"acsp" + bytes(28) + point(xyz(*D50))[8:]).ljust(128, b"\0") + table + data


def save(path, pixels, **options):
    Image.fromarray(np.ascontiguousarray(pixels)).save(path, **options)
    return path


def add_chunk(path, kind, content):
    png = path.read_bytes()
    chunk = struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))
    path.write_bytes(png[:33] + chunk + png[33:])
    return path
