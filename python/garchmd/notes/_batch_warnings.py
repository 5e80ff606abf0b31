"""The warnings of a batch of fits: one for each kind of trouble, however many fits have it."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from garchc.base.records import Flag
from garchmd.base import Note, in_users_terms, warn
from garchmd.data import list_names, price_cure
from garchmd.forecast import Fitted, Mask, poor_fit
from garchmd.notes._alarms import instead_of


def warn_of_each(notes_by_name: Iterable[tuple[Any, Iterable[Note]]]) -> None:
    """Give one warning for each code, with the names of the series that have it."""
    told: dict[str, tuple[list[Any], Note]] = {}
    for name, notes in notes_by_name:
        for note in notes:
            told.setdefault(note.code, ([], note))[0].append(name)
    for names, note in told.values():
        warn(f"Series {list_names(list(dict.fromkeys(names)))}: {note.message}", note.code)


def warn_of_trouble(fitted: Fitted, names: Sequence[Any], unit: str, hint: str = "") -> None:
    """Warn of the fits of a panel or a walk. `unit` is what they are fits of, in the plural."""
    parts, fits = [part.fitted for part in fitted.parts], fitted.lead

    def some(marked: Mask) -> str:
        return f"{marked.sum():,} of {len(marked):,} {unit}"

    if (prices := np.any([part.has(Flag.LIKE_PRICES) for part in parts], axis=0)).any():
        cure = price_cure(fits.windows[prices.argmax()].values)
        text = f"{some(prices)} look like prices, not returns, such as {names[prices.argmax()]}."
        warn(f"{text} {cure}", "like_prices")
    if (poor := fits.converged & fits.has(Flag.POOR_FIT)).any():
        why = poor_fit(fits.setup.estimator)
        warn(f"In {some(poor)}, such as {names[poor.argmax()]}, {why}.", "poor_fit")
    if (far := fits.converged & fits.has(Flag.FAR_FROM_QMLE) & ~poor).any():
        text = f"In {some(far)}, such as {names[far.argmax()]}, the next volatility is outside "
        text += (
            f"3/4 to 4/3 of the likelihood fit's{in_users_terms(' (see differs_from_qmle)', '')}"
        )
        warn(f"{text}. {instead_of(fits.setup.estimator)}", "differs_from_qmle")
    if (failed := ~fitted.usable).any():
        first = int(failed.argmax())
        example = f"The first is {names[first]}: {parts[-1].failure(first)}."
        warn(f"{some(failed)} failed or did not converge. {hint}{example}", "failed_fits")
