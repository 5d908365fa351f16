"""The record of finished runs, from which a study resumes: a line of JSON for each, written as it ends."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from uam_geo.errors import InputError
from uam_geo.io.atomic import locked
from uam_geo.study.execution.run import Row

JOURNAL_VERSION = 2
"""Version 1 has the same layout. Release 0.1.0 wrote it, and it is taken up again as that release would."""
JOURNAL = "journal.jsonl"
_LOCK = ".uam-geo-study-lock"


@dataclass(frozen=True)
class Journal:
    """The rows of finished runs, by their keys."""

    rows: dict[str, Row]
    _file: BinaryIO

    def add(self, key: str, row: Row) -> None:
        """Keep a row. It is held as it will be read back, so that a resumed study sees the same values."""
        self.rows[key] = json.loads(_append(self._file, {"key": key, "row": row}))["row"]


def journal_version(folder: Path) -> object:
    """Return the format version of the journal in a folder; None if there is none that can be read."""
    with suppress(OSError, ValueError, KeyError, TypeError), (folder / JOURNAL).open("rb") as file:
        return json.loads(file.readline(2**16))["format_version"]
    return None


@contextmanager
def open_journal(folder: Path, inputs: dict[str, str]) -> Iterator[Journal]:
    """Yield the journal in a folder, or a new one. One that was begun with other `inputs` is refused."""
    folder.mkdir(parents=True, exist_ok=True)
    path, header = folder / JOURNAL, {"format_version": JOURNAL_VERSION, "inputs": inputs}
    running = f"another study is running in {folder}; wait for it, or choose another folder"
    with locked(folder / _LOCK, refusal=running), path.open("a+b") as file:
        file.seek(0)
        *lines, torn = file.read().split(b"\n")
        if lines or not json.dumps(header).encode().startswith(torn):
            _check_header((*lines, torn)[0], inputs, path)
        file.truncate(file.tell() - len(torn))
        if not lines:
            _append(file, header)
        rows = {}
        for line in lines[1:]:
            with suppress(ValueError, KeyError, TypeError):  # A damaged line is a run still to do.
                entry = json.loads(line)
                rows[entry["key"]] = dict(entry["row"])
        yield Journal(rows, file)


def _check_header(line: bytes, inputs: dict[str, str], path: Path) -> None:
    try:
        header = json.loads(line)
        version, earlier = header["format_version"], dict(header["inputs"])
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is not the journal of a study; move it, or choose another folder") from None
    differing = [name for name in inputs if earlier.get(name) != inputs[name]]
    if differing or version not in (1, JOURNAL_VERSION):
        raise InputError(
            f"{path.parent} holds a study that differs from this one in its {' and '.join(differing) or 'format'}; "
            "choose another folder, or delete that one to start again"
        )


def _append(file: BinaryIO, entry: object) -> str:
    line = json.dumps(entry)
    try:
        file.write(f"{line}\n".encode())
        file.flush()
        os.fsync(file.fileno())
    except OSError as error:
        raise InputError(
            f"cannot write to {file.name}: {error.strerror}; free space, and run again to resume"
        ) from error
    return line
