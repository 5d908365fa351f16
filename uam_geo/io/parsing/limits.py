"""What may be read: local files, up to sizes well above real use."""

import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from uam_geo.errors import InputError

MEGABYTE = 1_000_000
MAX_LAYER_BYTES = 250 * MEGABYTE
MAX_TABLE_BYTES = 25 * MEGABYTE
MAX_SETTINGS_BYTES = 1 * MEGABYTE
MAX_UNZIPPED_BYTES = 250 * MEGABYTE
MAX_ZIP_MEMBERS = 5_000
MAX_FEATURES = 200_000
MAX_PARTS = 500_000
MAX_VERTICES = 5_000_000
MAX_ROWS = 200_000
TITLE_ROWS = 50
MAX_COLUMNS = 500
MAX_EVENTS = 10_000
MAX_PADS = 24
MAX_DAYS = 31

_ELSEWHERE = re.compile(r"[a-z][a-z0-9+.-]+:[/\\]|[/\\]vsi[a-z0-9_]+[/\\?]", re.IGNORECASE)


def check_count(source: str, count: int, limit: int, things: str) -> None:
    """Refuse a source that holds more than `limit` things."""
    if count > limit:
        raise InputError(f"{source}: more than the limit of {limit:,} {things}; keep only the part that you need")


def tally(file: IO[bytes], counters: Sequence[Callable[[bytes], int]]) -> list[int]:
    """Add up what each counter finds in a stream, a megabyte at a time, so that a huge file is refused unparsed."""
    totals = [0] * len(counters)
    while chunk := file.read(MEGABYTE):
        chunk = chunk.replace(b"\x00", b"")  # UTF-16
        totals = [total + count(chunk) for total, count in zip(totals, counters, strict=True)]
    return totals


def local_file(source: str | os.PathLike[str], max_bytes: int, *, may_be_empty: bool = False) -> Path:
    """Return the path of an ordinary, readable local file that is no larger than `max_bytes`."""
    if _ELSEWHERE.match(os.fspath(source)):
        raise InputError(f"{source}: only local files are read; download it, and give the path of the copy")
    path = Path(os.path.expanduser(source))  # noqa: PTH111 - Path.expanduser raises on Excel's "~$name.xlsx"
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; give the path of a file")
        if not path.is_file():
            raise InputError(f"{path}: there is no such file; check the path")
        with path.open("rb"):
            size = path.stat().st_size
    except OSError as error:
        raise InputError(f"{path} cannot be opened ({error.strerror}); check that you may read it") from None
    if size == 0 and not may_be_empty:
        raise InputError(f"{path.name} is empty; save it again")
    check_count(path.name, -(-size // MEGABYTE), max_bytes // MEGABYTE, "MB")
    return path


@contextmanager
def open_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    """Open an archive that unzips to no more than the limit. `zipfile` never yields more than a member declares."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            check_count(path.name, len(members), MAX_ZIP_MEMBERS, "files in one archive")
            size = sum(member.file_size for member in members)
            check_count(path.name, -(-size // MEGABYTE), MAX_UNZIPPED_BYTES // MEGABYTE, "MB when unzipped")
            if any(member.flag_bits & 1 for member in members):
                raise InputError(f"{path.name} is protected by a password; unzip it first")
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise InputError(f"{path.name} is damaged or cannot be unzipped ({error}); save it again") from None
