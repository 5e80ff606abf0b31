"""Results as JSON, by the registry of formats that pickles share. docs/formats.md has them."""

from garchmd.storage._fit_format import (
    decode_fit,
    describe_fit,
    describe_setup,
    encode_fit,
    encode_series,
    rebuild_fit,
    rebuild_setup,
    saved_notes,
    to_plain,
)
from garchmd.storage._labels import decode_index, plain_label
from garchmd.storage._saved import Saved, document_of, from_json, open_document
from garchmd.storage._version1 import upgraded_record, upgraded_records
