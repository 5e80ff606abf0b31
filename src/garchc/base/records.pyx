"""Python's view of records.pxd."""

from enum import IntEnum, IntFlag
from functools import cache

import numpy as np

Status = IntEnum("Status", {k: int(v) for k, v in StatusCode.__members__.items()}, module=__name__)
Flag = IntFlag("Flag", {k: int(v) for k, v in FlagBit.__members__.items()}, module=__name__)
globals().update(MIN_LENGTH=MIN_LENGTH, MAX_LAGS=MAX_LAGS)

cdef RecordHeader example
cdef object head = np.asarray(<RecordHeader[:1]>&example).dtype.descr


@cache
def record_type(int count, bint whole):
    """The dtype of a record with `count` parameters. A batch's records are not `whole`."""
    arrays = [("params", "f8", (count,)), ("std_err", "f8", (count,))]
    if whole:
        arrays += [("pilot", "f8", (count,)), ("cov", "f8", (count, count))]
    dtype = np.dtype(head + arrays)
    if dtype.itemsize != record_size(count, whole):
        raise SystemError("the compiler has padded the record")
    return dtype
