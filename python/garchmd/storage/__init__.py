"""TODO."""

from garchmd.storage._fit_format import (
    check_version,
    describe,
    describe_setup,
    reading_saved,
    rebuild,
    rebuild_setup,
    saved_notes,
    to_plain,
)
from garchmd.storage._json import decode, encode, encode_series, parse
from garchmd.storage._labels import decode_index, plain_label
from garchmd.storage._version1 import upgraded
