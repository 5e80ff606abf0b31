"""The largest files that are read. Each limit is checked before the work that it bounds."""

from garchmd.base import FileError

MAX_ROWS = 100_000_000
MAX_COLUMNS = 50_000
MAX_BYTES = 16_000_000_000
# These formats are held in memory whole, at several times their size.
MAX_JSON_BYTES = 500_000_000
MAX_WORKBOOK_BYTES = 1_000_000_000
MAX_SHEET_CELLS = 50_000_000
# Prices compress 3 to 30 times. A small file that unpacks to gigabytes holds none.
MAX_RATIO = 200
ANY_RATIO_BYTES = 128_000_000


def check_size(size: int, limit: int, unit: str) -> None:
    """Refuse a file with too many rows, columns, cells or bytes."""
    if size > limit:
        raise FileError(f"the file has more than {limit:,} {unit}; split it", "too_large")


def check_unpacked(size: int, packed: int) -> None:
    """Refuse a compressed file that expands beyond reason."""
    check_size(size, MAX_BYTES, "bytes")
    if size > max(ANY_RATIO_BYTES, MAX_RATIO * packed):
        raise FileError(
            f"the file unpacks to more than {ANY_RATIO_BYTES:,} bytes and {MAX_RATIO} times its "
            "size; if it does hold a series, save that as plain CSV",
            "too_large",
        )
