"""The two ways in which a study can fail, and the wording that their messages share."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class OptfishError(Exception):
    """A failure that is told to the user in words, never as a traceback."""

    exit_code = 1


class InputError(OptfishError, ValueError):
    """Bad input. Each problem names the file, the place and the cause."""

    exit_code = 2

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = tuple(dict.fromkeys(problems))

    def __str__(self) -> str:
        return "\n".join(self.problems)


class NoSolutionError(OptfishError, RuntimeError):
    """A stage of the study has no solution that passes the checks."""

    exit_code = 3

    def __init__(self, stage: str, reason: str) -> None:
        super().__init__(stage, reason)
        self.stage = stage
        self.reason = reason

    def __str__(self) -> str:
        return f"{self.stage}: {self.reason}"


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to a mistyped word, or else lists the choices."""
    choices = list(choices)
    by_case = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word[:100].casefold(), by_case, n=1)
    if close:
        return f'Did you mean "{by_case[close[0]]}"?'
    if not choices:
        return "There is none to choose from."
    return "Choose from: " + ", ".join(choices[:30]) + (", ..." if len(choices) > 30 else ".")


def listed(words: Iterable[str]) -> str:
    """Words joined as in a sentence: "a, b and c"."""
    *most, last = list(words) or [""]
    return f"{', '.join(most)} and {last}" if most else last
