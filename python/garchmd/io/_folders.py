"""Which files to read, and which of them are parts of one table."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from garchmd.base import FileError
from garchmd.io._joined import DATE_IN_NAME, PARTITION, day_in_name
from garchmd.io._open import open_tables
from garchmd.io._options import Options, listing

PathLike: TypeAlias = str | os.PathLike[str]

# "prices (2)" or "chunk_2". A bare number might be a ticker.
_COUNTER = re.compile(r"(?:\(\d+\)|(?:day|week|month|year|part|chunk|page)[-_ ]?\d+)$", re.I)
_PACKED = (".gz", ".bz2", ".xz", ".zip")
_TEXT = (".csv", ".tsv", ".txt", ".json", ".jsonl")
_WORKBOOKS = (".xls", ".xlsx", ".xlsm", ".xlsb", ".ods")
_ENDINGS = (*_TEXT, *_WORKBOOKS, ".parquet", ".feather", ".arrow", *_PACKED)


def files_in(paths: PathLike | Iterable[PathLike]) -> list[PathLike]:
    """List the files, with those of each folder, and of its partitions, in its place."""
    files: list[PathLike] = []
    is_one = isinstance(paths, str | bytes | os.PathLike) or not isinstance(paths, Iterable)
    given: Any = [paths] if is_one else paths
    for path in given:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"path must be a file name or '-', not {type(path).__name__}")
        if not (inside := _inside(path)):
            raise FileError(f"{os.fsdecode(path)}: the folder holds no file of prices", "no_values")
        files += inside
    if not files:
        raise ValueError("paths is empty")
    return files


def _inside(path: PathLike) -> list[PathLike]:
    """List the files of prices in a folder and its partitions. Any other path stands for itself."""
    if not os.path.isdir(path):
        return [path]
    return [
        file
        for one in sorted(Path(path).iterdir())
        if (PARTITION.fullmatch(one.name) if one.is_dir() else one.suffix.lower() in _ENDINGS)
        and one.name[0] not in ".~"
        for file in _inside(one)
    ]


def stem_of(path: PathLike) -> str:
    """Return a file's name without its folder and the endings of formats."""
    name = Path(os.fsdecode(path))
    name = name.with_suffix("") if name.suffix.lower() in _PACKED else name
    return name.stem if name.suffix.lower() in _ENDINGS else name.name


def group_files(files: list[PathLike], options: Options) -> list[tuple[str, list[str]]]:
    """Gather the files that make up one table, under the name that they share."""
    paths = list(map(os.fsdecode, files))
    groups: dict[tuple[str, str], list[str]] = {}
    for path in paths:
        groups.setdefault(_shared_name(path), []).append(path)
    tables = {path: (stem_of(path), [path]) for path in paths}
    for (folder, name), group in groups.items():
        if len(set(group)) > 1 and (_is_partition(group[0]) or _follow_on(group, options)):
            tables |= dict.fromkeys(group, (name or stem_of(os.path.abspath(folder)), group))
    return [tables[path] for path in paths if path == tables[path][1][0]]


def one_table(path: PathLike, options: Options) -> list[str]:
    """List the file, or the files of a folder that make up one table."""
    (name, paths), *others = group_files(_inside(path) or [path], options)
    if others:
        names = listing([name, *(name for name, _ in others)])
        message = f"the folder holds several tables ({names}); name one file, or read it as a panel"
        raise FileError(message, "ambiguous_ticker")
    return paths


def _is_partition(path: str) -> bool:
    """Tell a file of a data set, as pyarrow, polars, DuckDB and Spark write them."""
    folder = Path(path).parent
    is_part = re.match(r"part-\d", Path(path).name) or folder.suffix == ".parquet"
    return bool(is_part or PARTITION.fullmatch(folder.name))


def _shared_name(path: str) -> tuple[str, str]:
    """Give a file's folder and name without what differs between the parts of one table."""
    folder = next(one for one in Path(path).parents if not PARTITION.fullmatch(one.name))
    if _is_partition(path):
        return str(folder), ""
    folder = folder.parent if DATE_IN_NAME.fullmatch(folder.name) else folder
    name = _COUNTER.sub("", DATE_IN_NAME.sub("", stem_of(path)))
    return str(folder), name.strip("-_. ")


def _follow_on(paths: list[str], options: Options) -> bool:
    """Tell files that each have their own dates from files of other assets on the same dates."""
    spans = []
    for path in paths:
        try:
            file, *others = open_tables([path], options)
        except (FileError, OSError):  # which reading them together will report or resolve
            continue
        if others or file.dates is None:
            return not others and bool(day_in_name(path, file.layout))
        spans.append((file.dates.min(), file.dates.max()))
        starts, ends = np.transpose(spans[-2:])
        if len(spans) == 1 and starts[0] == ends[0]:  # a day's file, so the rest need no look
            return True
        # Consecutive downloads may share a few days, though not a tenth of the shorter one.
        if len(spans) > 1 and 10 * (ends.min() - starts.max()) > (ends - starts).min():
            return False
    return True
