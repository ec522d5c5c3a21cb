import pytest

from app.imaging import ImageError, ImageLimits, decode_image


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Put content in a file whose name says nothing true."""
    path = tmp_path_factory.mktemp("imaging") / "exhibit.gif"

    def stored(content):
        path.write_bytes(content)
        return path

    return stored


@pytest.fixture(scope="module")
def decode(stored):
    return lambda content: decode_image(stored(content), ImageLimits(10**6, min_side=16))


@pytest.fixture(scope="module")
def refusal(decode):
    def refusal(content):
        with pytest.raises(ImageError) as raised:
            decode(content)
        return raised.value

    return refusal
