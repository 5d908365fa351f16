"""How long steps say what they are doing."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, float | None], None]
"""Called with a step's name in plain words, and the share of it that is done (None if unknown)."""


def silent(step: str, done: float | None) -> None:
    """Report nothing."""


class Notice(str):
    """A step that a display must not skip, because a long silence follows it."""
