"""The note on a return that no volatility explains."""

from collections.abc import Iterator

import numpy as np

from garchmd.base import Note
from garchmd.forecast import FittedModel
from garchmd.processes import JUMP


def on_jump(state: FittedModel) -> Iterator[Note]:
    """Tell of a residual of which the greater part is a jump."""
    sizes, series = np.abs(state.std_resid), state.history
    if not sizes[day := int(sizes.argmax())] > 2 * JUMP:
        return
    when = f"at {series.where(day)}" if series.dates is None else f"of {series.label(day)}"
    yield Note(
        "huge_jump",
        f"The return {when}, {series.values[day]:.3g}, was over {2 * JUMP} times the volatility "
        "expected for it. Figures from the series' own shocks let such a jump come again: in the "
        "first step scaled to the present volatility, and later at the size that it had. It can "
        "dominate the shortfall, and the Value at Risk of long horizons. If it is an error or "
        "cannot recur, use only the returns after it.",
    )
