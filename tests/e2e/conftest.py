import pytest
from films import make_films
from support import encode, ffmpeg, pan
from titles import make_title


@pytest.fixture(scope="session")
def clips(tmp_path_factory):
    """A lossless pan of 100 frames, and a good and a poor encode of it."""
    folder = tmp_path_factory.mktemp("clips")
    ffmpeg(*pan(100), "-qp", 0, "-preset", "ultrafast", folder / "source.mkv")
    encode(folder / "source.mkv", folder / "good.mp4", "-crf", 20)
    encode(folder / "source.mkv", folder / "poor.mp4", "-crf", 36)
    return folder


@pytest.fixture(scope="session")
def title(tmp_path_factory):
    """A folder with a source.mkv of seven shots, the first frame of each, and the number of frames."""
    folder = tmp_path_factory.mktemp("title")
    return folder, *make_title(folder)


@pytest.fixture(scope="session")
def films(tmp_path_factory):
    return make_films(tmp_path_factory.mktemp("films"))
