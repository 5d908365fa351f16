"""Times, figures and users' text, as the panel writes them."""

from __future__ import annotations

import html


def clock(time_s: float) -> str:
    """Write seconds since the first midnight as "08:15:30". Hours run on past 24."""
    whole = max(round(time_s), 0)
    return f"{whole // 3600:02d}:{whole // 60 % 60:02d}:{whole % 60:02d}"


def span(duration_s: float) -> str:
    """Write a duration as "45 s", "2.5 min" or "14 min"."""
    if abs(duration_s) < 120:
        return f"{round(duration_s)} s"
    return f"{round(duration_s / 60, 1 if abs(duration_s) < 600 else 0):g} min"


def counted(number: int, noun: str) -> str:
    """Write "1 flight" or "2 flights"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def sentence(text: str) -> str:
    """Give text a capital letter and a full stop."""
    return text[:1].upper() + text[1:] + ("" if text.endswith((".", "?", "!")) else ".")


def as_html(text: str) -> str:
    """Return markup that shows `text` as it is, for the places where Qt would take a name for markup."""
    return f"<span>{html.escape(text)}</span>".replace("\n", "<br>")
