"""The warnings on GARCH(1,1), where a command shows it only beside the recommended figures."""

from collections.abc import Iterable

from garchmd.base import Note


def reworded(warnings: Iterable[Note], shared: Iterable[Note]) -> list[Note]:
    """Keep the codes of GARCH(1,1)'s warnings, but drop advice that leads away from the blend.

    `shared` are the blend's notes, which tell what is wrong with the data and not with the model.
    """
    kept = {note.code for note in shared}
    message = (
        "The figures of GARCH(1,1) are unreliable on this series ({}); --model garch says why. "
        "The recommended ones do not rest on it."
    )
    return [n if n.code in kept else Note(n.code, message.format(n.code)) for n in warnings]
