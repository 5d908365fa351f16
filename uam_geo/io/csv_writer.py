"""CSV files in which a spreadsheet finds no formula."""

import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

CREDITS = "CREDITS.txt"

# Apostrophes that were there already count too, so that two different names never become one.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")


def as_text(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would take for a formula. Numbers stay as they are."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def write_csv(frame: pd.DataFrame, path: str | Path) -> None:
    """Write a table without its index, as UTF-8. It has the mark that Excel needs, unless it is plain ASCII."""
    safe = frame.rename(columns=as_text)
    for column in safe.columns:
        if not pd.api.types.is_numeric_dtype(safe[column]):
            risky = {value: as_text(value) for value in safe[column].unique() if as_text(value) is not value}
            if risky:
                safe[column] = safe[column].astype(object).replace(risky)
    # With this line ending, a cell that holds either of its characters is quoted.
    text = safe.to_csv(index=False, lineterminator="\r\n")
    Path(path).write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def write_credits(credited: Sequence[str], folder: Path) -> None:
    """Write the credits beside the tables, which have no place for them."""
    if credited:
        (folder / CREDITS).write_bytes("".join(f"{credit}\n" for credit in credited).encode())
