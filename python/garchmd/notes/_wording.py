"""Notes made from the messages in wording.toml."""

from functools import cache
from typing import Any

import numpy as np

from garchmd.base import Note
from garchmd.forecast import Finding


@cache
def _messages() -> dict[str, str]:
    import tomllib  # here, since most fits word no note
    from importlib.resources import files

    return tomllib.loads(files("garchmd.notes").joinpath("wording.toml").read_text("utf-8"))


def worded(key: str, **values: Any) -> Note:
    """Return the note that has this key in wording.toml, with `values` filled in."""
    code = key.partition("/")[0]
    return Note(code, _messages()[key].format_map(values))


def finding(applies: Any, key: str, **values: Any) -> Finding:
    """Give a note to the fits that `applies` marks. Of an array, each fit gets its own entry."""
    arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
    if not arrays:
        return applies, worded(key, **values)
    return applies, lambda i: worded(key, **values | {k: array[i] for k, array in arrays.items()})
