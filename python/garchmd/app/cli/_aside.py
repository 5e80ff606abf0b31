"""What to say of GARCH(1,1) where it only stands beside the recommended figure."""

from collections.abc import Iterable

from garchmd.base import Note


def reworded(warnings: Iterable[Note], shared: Iterable[Note]) -> list[Note]:
    """Keep the codes of its warnings, but drop advice that leads away from the blend.

    `shared` are the blend's notes, which tell what is wrong with the data and not with the model.
    """
    kept = {note.code for note in shared}
    return [
        note
        if note.code in kept
        else Note(
            note.code,
            f"The figures of GARCH(1,1) are unreliable on this series ({note.code}); --model garch "
            "says why. The recommended ones do not rest on it.",
        )
        for note in warnings
    ]
