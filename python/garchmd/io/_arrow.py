"""The columns of a Parquet or Feather file, with their types."""

import itertools
import json
import re
from collections.abc import Iterator
from functools import cached_property
from typing import IO, Any

import numpy as np

from garchmd.base import FileError, require
from garchmd.io import _limits
from garchmd.io._rows import HEAD_ROWS, Cells, Source, Table, batched, damaged

_LONGEST_CELL = 200  # characters; longer text is no date, number or ticker


def arrow_source(stream: IO[bytes], size: int) -> Source:
    """Give the records, counted from 1, below a row of headings."""
    arrow = _module("pyarrow")
    try:
        data = _read(stream, size)
        data.validate(full=True)
        names = data.schema.names
        # pandas puts its index last, and the dates are looked for from the left.
        index = (data.schema.pandas_metadata or {}).get("index_columns", [])
        order = sorted(range(len(names)), key=lambda i: names[i] not in index)
        columns = [_Column(_plain(data[i], data.field(i))) for i in order]
    except (FileError, MemoryError):
        raise
    except (arrow.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise damaged(error) from None
    headings = [re.sub(r"^__index_level_\d+__$", "", names[i]) for i in order]
    rows = itertools.chain([headings], zip(*columns, strict=True))
    # Unless each record has a date, some may be titles or totals, which only their text shows.
    is_complete = any(column.times for column in columns)
    table = Table(dict(enumerate(columns)), np.arange(1, len(data) + 1))
    return Source(batched(rows, 0), table=table if is_complete else None)


def _module(name: str) -> Any:
    return require(name, "Reading Parquet or Feather, unless you save it as CSV,", "parquet")


def _read(stream: IO[bytes], size: int) -> Any:
    """Read the whole table, once the size that the file declares has been checked."""
    arrow, dataset = _module("pyarrow"), _module("pyarrow.dataset")
    content = arrow.py_buffer(stream.read())
    if content[:4].to_pybytes() == b"PAR1":
        parquet = _module("pyarrow.parquet").ParquetFile(arrow.BufferReader(content))
        groups = map(parquet.metadata.row_group, range(parquet.num_row_groups))
        _limits.check_unpacked(sum(group.total_byte_size for group in groups), size)
        # A long label that is stored once must not be copied for each row.
        form = dataset.ParquetFileFormat(dictionary_columns=parquet.schema_arrow.names)
    else:
        form = dataset.IpcFileFormat()
    file = form.make_fragment(content)
    _limits.check_size(rows := file.count_rows(), _limits.MAX_ROWS, "rows")
    _limits.check_unpacked(8 * rows * len(file.physical_schema), size)
    batches, unpacked = [], 0
    for batch in file.to_batches(batch_size=_limits.MAX_ROWS, use_threads=False):
        batches.append(batch)
        _limits.check_unpacked(unpacked := unpacked + batch.get_total_buffer_size(), size)
    return arrow.Table.from_batches(batches, file.physical_schema)


def _plain(column: Any, field: Any) -> Any:
    """Turn pandas' periods into times, since their counts would pass for other dates."""
    metadata, frequency = field.metadata or {}, getattr(field.type, "freq", None)
    if metadata.get(b"ARROW:extension:name") == b"pandas.period":
        frequency = json.loads(metadata[b"ARROW:extension:metadata"])["freq"]
    if not frequency:
        return column
    pandas = require("pandas", "Reading pandas' periods")
    counts = column.cast("int64").fill_null(pandas.NaT.value).to_numpy()
    periods = pandas.arrays.PeriodArray(counts, dtype=pandas.PeriodDtype(frequency))
    return _module("pyarrow").chunked_array([periods.to_timestamp()])


class _Column(Cells):
    """An Arrow column. Its text is made only as far as it is asked for."""

    def __init__(self, column: Any) -> None:
        self._column, kind = column, str(column.type)
        if kind == "double":
            self.numbers = column.to_numpy()
        elif kind.startswith(("timestamp", "date")) and not column.null_count:
            zone = getattr(column.type, "tz", None)
            local = _module("pyarrow.compute").local_timestamp(column) if zone else column
            clock, utc = (x.to_numpy().astype("M8[us]").view(np.int64) for x in (local, column))
            self.times = clock, clock - utc

    def __iter__(self) -> Iterator[str]:
        for chunk in self._column.chunks:
            if hasattr(chunk, "dictionary"):
                labels = [*_texts(chunk.dictionary), ""]
                yield from (labels[i] for i in chunk.indices.cast("int64").fill_null(-1).to_numpy())
            else:
                for start in range(0, len(chunk), HEAD_ROWS):
                    yield from _texts(chunk.slice(start, HEAD_ROWS))

    @cached_property
    def blocks(self) -> list[str]:  # type: ignore[override]
        """The whole column as text."""
        return Cells(self).blocks


def _texts(column: Any) -> list[str]:
    """Write an array's values as text. Lists, and bytes that are no text, become empty cells."""
    arrow, compute = _module("pyarrow"), _module("pyarrow.compute")
    try:
        # Older versions of pyarrow cannot cast polars' string views, but can list them.
        is_view = "_view" in str(column.type)
        text = (arrow.array(column.to_pylist()) if is_view else column).cast("large_string")
    except arrow.ArrowException:
        return [""] * len(column)
    return list(compute.utf8_slice_codeunits(text.fill_null(""), 0, _LONGEST_CELL).to_pylist())
