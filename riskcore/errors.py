"""How riskcore refuses bad input, and how it voices a warning."""

import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the cure.

    A hint that helps only in ``python`` shows in a traceback, and stays out of the message that a page shows.
    """

    def __init__(self, *message: object, python: str = "") -> None:
        super().__init__(*message)
        if python:
            self.add_note(python)


class RiskWarning(UserWarning):
    """A warning about a result. The same sentence is in the result's ``notes``."""


def warn(notes: Iterable[str]) -> None:
    """Repeat notes as warnings, for scripts. Call it from the public function itself.

    Pages read ``notes`` instead: catching warnings is not safe with several users in one process.
    """
    for note in notes:
        warnings.warn(note, RiskWarning, stacklevel=3)
