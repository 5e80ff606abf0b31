"""A series' index and name in JSON."""

import datetime as dt
import math
import re
from contextlib import suppress
from typing import Any

import numpy as np


def plain_label(label: object) -> str | int | float | None:
    """Keep a label that JSON can hold, and write any other as text."""
    if isinstance(label, np.generic):
        label = label.item()
    if label is None or isinstance(label, str | int):
        return label
    return label if isinstance(label, float) and math.isfinite(label) else str(label)


def _zone_name(zone: dt.tzinfo) -> str:
    # A fixed offset may bear any name, even that of a zone with summer time.
    """Return the name under which a time zone is saved."""
    if not getattr(zone, "key", None) and (offset := zone.utcoffset(None)) is not None:
        return str(dt.timezone(offset))
    # dateutil's zones print as the path of their file.
    return re.sub(r"^tzfile\('(?:.*zoneinfo/)?(.*)'\)$", r"\1", str(zone))


def _offset(index: Any) -> int:
    """Return the greatest offset in seconds, in which every midnight stays on its own day."""
    offsets = (index.tz_localize(None) - index.tz_convert(None)).dropna()
    return int(offsets.max().total_seconds()) if len(offsets) else 0


def _in_zone(instants: Any, name: str, offset: int | None) -> Any:
    """Use the named zone if this machine knows it as the saving one did, or else the offset."""
    if offset is None and (match := re.fullmatch(r"tzoffset\(.*, (-?\d+)\)", name)):
        offset = int(match[1])  # version 1 has no offset but this
    with suppress(KeyError, ValueError):
        zoned = instants.tz_convert(name)
        if offset in (None, _offset(zoned)):
            return zoned
    return instants.tz_convert(dt.timezone(dt.timedelta(seconds=offset or 0)))


def encode_index(index: Any) -> dict[str, Any] | None:
    """Describe datetime64 values or a pandas Index."""
    if index is None:
        return None
    if isinstance(index, np.ndarray):
        return {"kind": "dates", "pandas": False, "values": np.datetime_as_string(index).tolist()}
    saved = {"pandas": True, "name": plain_label(index.name)}
    if index.dtype.kind == "M":
        zone = None if index.tz is None else _zone_name(index.tz)
        dates = np.datetime_as_string((index.tz_convert(None) if zone else index).to_numpy())
        saved |= {"offset": _offset(index)} if zone else {}
        return saved | {"kind": "dates", "zone": zone, "values": dates.tolist()}
    if hasattr(index, "asfreq"):
        periods = list(map(str, index))
        return saved | {"kind": "periods", "frequency": index.freqstr, "values": periods}
    if hasattr(index, "step"):
        return saved | {"kind": "range", "values": [index.start, index.stop, index.step]}
    return saved | {"kind": "labels", "values": [plain_label(label) for label in index]}


def decode_index(saved: dict[str, Any] | None) -> Any:
    """Rebuild an index. Without pandas, only dates survive."""
    if saved is None:
        return None
    kind, values = saved["kind"], saved["values"]
    dates = np.array(values, "datetime64").ravel() if kind == "dates" else None
    if not saved["pandas"]:
        return dates
    try:
        import pandas as pd
    except ImportError:
        return dates
    if dates is not None:
        index = pd.DatetimeIndex(dates, name=saved["name"])
        if saved["zone"] is None:
            return index
        return _in_zone(index.tz_localize("UTC"), saved["zone"], saved.get("offset"))
    if kind == "periods":
        return pd.PeriodIndex(values, freq=saved["frequency"], name=saved["name"])
    if kind == "range":
        return pd.RangeIndex(*values, name=saved["name"])
    return pd.Index(values, name=saved["name"])
