"""Writing results: whole files or none, and CSV that is safe to open in a spreadsheet."""

import contextlib
import csv
import io
import os
import stat
from collections.abc import Iterable


def write_atomically(path: str | os.PathLike[str], data: str | bytes) -> None:
    """Write a file so that a failure leaves what was there before.

    Parameters
    ----------
    path : str or path-like
        An existing file keeps its permissions, and a symbolic link is followed.
    data : str or bytes
        Text is written as UTF-8, with its line ends unchanged.

    Raises
    ------
    OSError
        Naming `path` and the cause.
    """
    content = data.encode("utf-8", "backslashreplace") if isinstance(data, str) else data
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # Renaming over a pipe or a device such as /dev/null would destroy it.
            with open(path, "wb") as stream:
                stream.write(content)
        else:
            _replace(os.path.realpath(path), content)
    except OSError as error:
        missing = isinstance(error, FileNotFoundError)
        cause = "its folder does not exist" if missing else error.strerror or error
        raise type(error)(f"cannot write {os.fspath(path)}: {cause}") from error


def _replace(target: str, content: bytes) -> None:
    """Write a temporary file beside the target, and rename it over the target."""
    exists = os.path.exists(target)
    if exists and not os.access(target, os.W_OK):
        raise PermissionError("it is read-only")
    # Not tempfile: its files are private, whereas open() follows the umask.
    temporary = os.path.join(os.path.dirname(target), f".garchmd-{os.urandom(8).hex()}.tmp")
    try:
        with open(temporary, "xb") as stream:
            if exists:
                os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(temporary, target)
    finally:
        with contextlib.suppress(OSError):
            os.unlink(temporary)


def csv_text(header: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    """Format a table as CSV.

    Parameters
    ----------
    header : iterable
        The column names.
    rows : iterable of iterables
        Pass numbers as numbers: a string that would start a formula, ``"-1"`` too, gets a
        leading apostrophe. None is an empty cell.

    Returns
    -------
    str
        One line a row, each ending in a line feed.
    """
    return "".join(map(_line, [header, *rows]))


def _line(row: Iterable[object]) -> str:
    # The writer quotes only the line-end characters it uses itself, so give it both.
    text = io.StringIO()
    csv.writer(text, lineterminator="\r\n").writerow(map(_inert, row))
    return text.getvalue()[:-2] + "\n"


def _inert(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if isinstance(cell, str) and (
        cell.startswith(("\t", "\r")) or cell.lstrip().startswith(("=", "+", "-", "@"))
    ):
        return "'" + cell
    return cell
