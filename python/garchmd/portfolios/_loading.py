"""Opening whatever was saved."""

from garchmd.portfolios._portfolio import Portfolio
from garchmd.portfolios._saved import FORMAT, load
from garchmd.results import BLEND_FORMAT, Blend, Fit, load_blend
from garchmd.storage import decode, parse


def from_json(text: str | bytes) -> Fit | Blend | Portfolio:
    """Load whatever was saved.

    Parameters
    ----------
    text : str or bytes
        From the `to_json` of a `Fit`, a `Blend` or a `Portfolio`.

    Returns
    -------
    Fit, Blend or Portfolio
        The same in every number.

    Raises
    ------
    FileError
        If the text is damaged, or comes from a newer release.
    """
    document = parse(text)
    kind = document.get("format") if isinstance(document, dict) else None
    if kind == FORMAT:
        return Portfolio(load(document))
    return load_blend(document) if kind == BLEND_FORMAT else Fit(decode(document))
