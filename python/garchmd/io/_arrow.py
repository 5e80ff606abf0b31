"""The rows of a Parquet or Feather file, as the text that a CSV of it would hold."""

import json
import re
from collections.abc import Iterator
from typing import IO, Any

from garchmd.base import FileError, require
from garchmd.io import _limits
from garchmd.io._rows import Batch, Source, batch_size, damaged

_LONGEST_CELL = 200


def arrow_source(stream: IO[bytes], size: int) -> Source:
    """Give the records, counted from 1, below a row of headings."""
    return Source(_batches(stream, size))


def _module(name: str) -> Any:
    return require(name, "Reading Parquet or Feather, unless you save it as CSV,", "parquet")


def _batches(stream: IO[bytes], size: int) -> Iterator[Batch]:
    arrow = _module("pyarrow")
    try:
        schema, batches = _open(stream, size)
        # pandas puts its index last, and the dates are looked for from the left.
        index = (schema.pandas_metadata or {}).get("index_columns", [])
        order = sorted(range(len(schema)), key=lambda i: schema.names[i] not in index)
        yield [0], [[re.sub(r"^__index_level_\d+__$", "", schema.names[i]) for i in order]]
        line, unpacked, step = 1, 0, batch_size(len(order))
        for batch in batches:
            unpacked += batch.nbytes
            _limits.check_unpacked(unpacked, size)
            texts = [_texts(batch.column(i), schema[i]) for i in order]
            for start in range(0, len(batch), step):
                columns = [text.slice(start, step).to_pylist() for text in texts]
                rows = list(zip(*columns, strict=True))
                yield range(line, line + len(rows)), rows
                line += len(rows)
    except (FileError, MemoryError):
        raise
    except (arrow.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise damaged(error) from None


def _open(stream: IO[bytes], size: int) -> tuple[Any, Iterator[Any]]:
    """Check the size that the file declares, before anything is unpacked."""
    arrow = _module("pyarrow")
    is_parquet = stream.read(4) == b"PAR1"
    stream.seek(0)
    if is_parquet:
        parquet = _module("pyarrow.parquet")
        schema = (file := parquet.ParquetFile(stream)).schema_arrow
        rows, groups = (
            file.metadata.num_rows,
            map(file.metadata.row_group, range(file.num_row_groups)),
        )
        chunks = [group.column(i) for group in groups for i in range(group.num_columns)]
        _limits.check_unpacked(sum(chunk.total_uncompressed_size for chunk in chunks), size)
        # A long label that is stored once must not be copied for each row. Text that is stored
        # row by row is left so, since its dictionary would grow with every batch.
        plain = {
            chunk.path_in_schema
            for chunk in chunks
            if not chunk.has_dictionary_page or chunk.total_uncompressed_size > 8 * chunk.num_values
        }
        labels = [f.name for f in schema if str(f.type).endswith("string") and f.name not in plain]
        file = parquet.ParquetFile(stream, read_dictionary=labels)
        batches = file.iter_batches(16 * batch_size(len(schema)), use_threads=False)
    else:
        content = arrow.py_buffer(stream.read())
        schema = (file := arrow.ipc.open_file(content)).schema
        rows = _module("pyarrow.dataset").IpcFileFormat().make_fragment(content).count_rows()
        batches = map(file.get_batch, range(file.num_record_batches))
    _limits.check_size(rows, _limits.MAX_ROWS, "rows")
    _limits.check_unpacked(8 * rows * len(schema), size)
    return schema, batches


def _texts(column: Any, field: Any) -> Any:
    arrow, compute = _module("pyarrow"), _module("pyarrow.compute")
    column.validate(full=True)
    if arrow.types.is_dictionary(column.type):
        return _texts(column.dictionary, field).take(column.indices).fill_null("")
    if frequency := _period(field):
        pandas = require("pandas", "Reading pandas' periods")
        counts = getattr(column, "storage", column).fill_null(pandas.NaT.value).to_numpy()
        periods = pandas.arrays.PeriodArray(counts, dtype=pandas.PeriodDtype(frequency))
        column = arrow.array(periods.to_timestamp())
    if arrow.types.is_nested(column.type) or re.search("binary|extension", str(column.type)):
        column = arrow.nulls(len(column))
    text = column.cast(arrow.large_string()).fill_null("")
    return compute.utf8_slice_codeunits(text, 0, _LONGEST_CELL)


def _period(field: Any) -> str | None:
    """Give the frequency of pandas' periods, whose bare counts would pass for other dates."""
    metadata = field.metadata or {}
    if metadata.get(b"ARROW:extension:name") == b"pandas.period":
        return str(json.loads(metadata[b"ARROW:extension:metadata"])["freq"])
    return getattr(field.type, "freq", None)
