"""A picture: arrays, and what their samples mean."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Union

import numpy as np

from . import _native
from ._arrays import Array, as_array, as_image, readable
from ._errors import Error
from ._formats import Format, format_for
from ._settings import Properties, text_of

if TYPE_CHECKING:
    from fractions import Fraction

    from numpy.typing import ArrayLike

_SRGB = (("colorimetry", "sRGB"),)


class Picture:
    """A frame in one of the library's pixel formats. It refers to the arrays, and does not copy them.

    `planes` has an array of uint8, or of uint16 above 8 bits, for each plane of `format`, such as [y, u, v] for
    "yuv420p10le". A plane is H x W, or H x W x N where a pixel has several samples, as in NV12's second. With no
    `format`, it is one RGB or grey image, as score() takes them.

    The other arguments are written as in GStreamer's caps: colorimetry="bt709", chroma_site="mpeg2",
    pixel_aspect_ratio="16/15", interlace_mode="interleaved".
    """

    __module__ = "gst_vq"
    __slots__ = ("_format", "_planes", "_is_bare")

    def __init__(
        self,
        planes: Sequence[ArrayLike] | ArrayLike,
        format: str | None = None,
        *,
        colorimetry: str | None = None,
        chroma_site: str | None = None,
        pixel_aspect_ratio: str | Fraction | None = None,
        interlace_mode: str | None = None,
    ) -> None:
        given = (
            ("colorimetry", colorimetry),
            ("chroma-site", chroma_site),
            ("pixel-aspect-ratio", pixel_aspect_ratio),
            ("interlace-mode", interlace_mode),
        )
        tags = tuple([(name, text_of(name, value)) for name, value in given if value is not None])
        self._is_bare = format is None
        if format is None:
            self._take_image(as_image(planes), _SRGB + tags if colorimetry is None else tags)
        else:
            self._take_planes(planes, format, tags)

    @classmethod
    def from_buffer(cls, data: Any, format: str, *, width: int, height: int, **tags: Any) -> Picture:
        """One raw frame, whose planes follow each other without padding, as FFmpeg's `rawvideo` writes them."""
        if not (isinstance(width, numbers.Integral) and isinstance(height, numbers.Integral)):
            raise Error(f"width and height must be whole numbers, not {width!r} and {height!r}")
        shapes = format_for(text_of("format", format), int(width), int(height), ()).planes
        try:
            rest = np.frombuffer(data, np.uint8)
        except (TypeError, ValueError, BufferError) as error:
            raise Error(f"a raw frame must be contiguous bytes: {error}") from error
        if rest.size != (needed := sum(shape.bytes for shape in shapes)):
            raise Error(f"a {width}x{height} frame of {format} has {needed} bytes, but this one has {rest.size}")
        planes = []
        for shape in shapes:
            planes.append(rest[: shape.bytes].view(f"u{shape.sample_bytes}").reshape(shape.array_shape))
            rest = rest[shape.bytes :]
        return cls(planes, format, **tags)

    @property
    def format(self) -> str:
        """The pixel format's name. An image is "gbrp", "gbrap" or "gray", at 16 bits with "16le" after it."""
        return self._format.name

    @property
    def width(self) -> int:
        return self._format.width

    @property
    def height(self) -> int:
        return self._format.height

    @property
    def planes(self) -> list[Array]:
        return [plane.view() for plane in self._planes]

    def copy(self) -> Picture:
        """The same picture, with samples of its own."""
        return self._with([plane.copy() for plane in self._planes], self.format)

    def __repr__(self) -> str:
        return f"<gst_vq.Picture {self.width}x{self.height} {self.format}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _assemble, (self._planes, self.format, self._format.tags, self._is_bare)

    def _with(self, planes: list[Array], name: str) -> Picture:
        return _assemble(planes, name, self._format.tags, self._is_bare)

    def _take_image(self, image: Array, tags: Properties) -> None:
        grey = image.ndim == 2
        name = ("gray" if grey else "gbrp" if image.shape[2] == 3 else "gbrap") + (
            "16le" if image.itemsize == 2 else ""
        )
        self._format: Format = format_for(name, image.shape[1], image.shape[0], tags)
        self._planes: list[Array] = (
            [readable(image)] if grey else [readable(image[..., c]) for c in (1, 2, 0, 3)[: image.shape[2]]]
        )

    def _take_planes(self, given: object, name: str, tags: Properties) -> None:
        # The number of planes does not depend on the size.
        count = len(format_for(text_of("format", name), 16, 16, ()).planes)
        if not isinstance(given, (list, tuple)):
            given = list(given) if count > 1 and isinstance(given, Iterable) and np.ndim(as_array(given)) else [given]
        planes = [as_array(plane) for plane in given]
        if len(planes) != count:
            raise Error(f"{name} has {count} plane{'s' * (count > 1)}, but the picture has {len(planes)}")
        if planes[0].ndim < 2:
            raise Error(f"plane 0 of {name} must have rows and columns, but its shape is {planes[0].shape}")
        self._format = format_for(name, planes[0].shape[1], planes[0].shape[0], tags)
        self._planes = [_checked_plane(plane, index, self._format) for index, plane in enumerate(planes)]


# What stands for a picture: a Picture, or an sRGB image that NumPy makes an array of.
Image = Union[Picture, "ArrayLike"]


def _checked_plane(plane: Array, index: int, format: Format) -> Array:
    shape = format.planes[index]
    if shape.samples > 1 and plane.shape == (shape.height, shape.width * shape.samples):
        plane = plane.reshape(shape.array_shape)
    fault = None
    if plane.dtype.kind != "u" or plane.itemsize != shape.sample_bytes:
        fault = f"must be of uint{8 * shape.sample_bytes}, not of {plane.dtype}"
    elif plane.shape != shape.array_shape:
        fault = f"must have the shape {shape.array_shape}, not {plane.shape}"
    elif format.largest_sample is not None and (largest := plane.max()) > format.largest_sample:
        fault = f"has a sample of {largest}, but that depth ends at {format.largest_sample}"
    if fault:
        raise Error(f"plane {index} of a {format.width}x{format.height} picture in {format.name} {fault}")
    return readable(plane)


def _assemble(planes: list[Array], name: str, tags: Properties, bare: bool) -> Picture:
    """From planes that have been checked already."""
    picture = Picture.__new__(Picture)
    picture._format = format_for(name, planes[0].shape[1], planes[0].shape[0], tags)
    picture._planes = [readable(plane) for plane in planes]
    picture._is_bare = bare
    return picture


def as_picture(image: Image, side: str) -> Picture:
    try:
        return image if isinstance(image, Picture) else Picture(image)
    except Error as error:
        raise Error(f"{side}: {error}") from error.__cause__


def as_pair(reference: Image, distorted: Image) -> tuple[Picture, Picture]:
    a, b = as_picture(reference, "reference"), as_picture(distorted, "distorted")
    if a._is_bare and b._is_bare and a._planes[0].itemsize != b._planes[0].itemsize:
        # The library would shift bytes left, as is right for video. But an image's white is 255, 65535 and 1.0 alike.
        return _in_words(a), _in_words(b)
    return a, b


def _in_words(image: Picture) -> Picture:
    if image._planes[0].itemsize == 2:
        return image
    return image._with([np.multiply(plane, 257, dtype=np.uint16) for plane in image._planes], image.format + "16le")


def frame_of(picture: Picture, more_tags: Properties = ()) -> _native.Frame:
    """The vq_frame, which keeps the samples and the format that it points to alive."""
    format = picture._format
    if more_tags:
        format = format_for(format.name, format.width, format.height, format.tags + more_tags)
    planes = tuple([(plane.ctypes.data, *plane.strides[:2]) for plane in picture._planes])
    frame = _native.Frame(format.handle.pointer, planes)
    frame.points_to = (picture, format)
    return frame
