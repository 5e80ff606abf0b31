import pytest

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
