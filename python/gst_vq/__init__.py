"""Full-reference image and video quality: VMAF, SSIMULACRA2, Butteraugli, PSNR, SSIM and more.

score(a, b, metrics=["ssimulacra2"])    two images, as NumPy arrays
Reference(a).score(b)                   one image against many
error_map(a, b), overlay(b, errors)     where the error is
Picture(planes, format="yuv420p")       a video frame, wherever an image can stand
Comparison(metrics=["vmaf"])            two videos, frame by frame
compare("source.mp4", "encode.mkv")     two files, through the gst-vq program
"""

from . import _native
from ._comparison import Comparison
from ._errors import Error, FindingWarning, GateError
from ._maps import overlay
from ._messages import metrics
from ._picture import Picture
from ._program import compare
from ._scorers import clear_cache
from ._stills import Reference, Scores, error_map, score

__version__: str = _native.version().decode()
__all__ = [
    "Comparison",
    "Error",
    "FindingWarning",
    "GateError",
    "Picture",
    "Reference",
    "Scores",
    "__version__",
    "clear_cache",
    "compare",
    "error_map",
    "metrics",
    "overlay",
    "score",
]
