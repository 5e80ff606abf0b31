import pytest

import garchmd as gm
from garchmd.io._read import read_returns


@pytest.fixture
def write(tmp_path):
    """Write bytes, text or a list of lines to a file, and give its path."""

    def write(content):
        if isinstance(content, list):
            content = "".join(f"{line}\n" for line in content)
        path = tmp_path / "prices.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(write):
    return lambda content, *args, **options: read_returns(write(content), *args, **options)


@pytest.fixture
def refusal(read):
    """Give the error with which some content is refused, once its code has been checked."""

    def refusal(code, content, *args, **options):
        with pytest.raises(gm.FileError) as caught:
            read(content, *args, **options)
        assert caught.value.code == code, caught.value
        return str(caught.value)

    return refusal
