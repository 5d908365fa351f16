import errno
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from uam_geo.errors import InputError
from uam_geo.io.atomic import MANIFEST, check_file, check_folder, copy_files, replace_file, replace_folder

OLD = {"a.txt": "old a", "b.txt": "old b", "gone/c.txt": "old c"}
NEW = {"a.txt": "new a", "b.txt": "new b", "steps/d.txt": "new d"}
USERS = {"notes.txt": "mine", "photos/p.txt": "mine too"}

# Writes NEW to a copy of the folder per child process. Child N kills itself just before its Nth call to the system.
KILLED_WRITERS = f"""
import filelock, itertools, os, shutil, signal, sys
from uam_geo.io.atomic import replace_folder

def refuse(*_, **__):
    raise OSError("this file system has no links")

folder, links = sys.argv[1], sys.argv[2] == "True"
for point in itertools.count():
    copy = shutil.copytree(folder, f"{{folder}}-{{point}}")
    if not os.fork():
        if not links:
            os.symlink = refuse
        calls = itertools.count()
        sys.addaudithook(
            lambda event, _: event.split(".")[0] in ("os", "open") and next(calls) == point
            and os.kill(os.getpid(), signal.SIGKILL)
        )
        with replace_folder(copy, drop=["gone/c.txt"]) as staged:
            for name, text in {NEW}.items():
                (staged / name).parent.mkdir(exist_ok=True)
                (staged / name).write_text(text)
        os._exit(0)
    if os.wait()[1] != signal.SIGKILL:
        break
"""


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def write(folder, files, **options):
    with replace_folder(folder, **options) as staged:
        fill(staged, files)


def seen(folder):
    names = (path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    return {name: (folder / name).read_text() for name in names if not name.startswith(".")}


def killed_at_every_point(tmp_path, *, links):
    folder = tmp_path / "out"
    fill(folder, USERS)
    write(folder, OLD)
    subprocess.run([sys.executable, "-c", KILLED_WRITERS, folder, str(links)], check=True, timeout=120)
    return sorted(tmp_path.glob("out-*"), key=lambda path: int(path.name[4:]))


def assert_tidy(folder):
    assert [path.name for path in folder.glob(".*")] == [MANIFEST]
    assert not any(path.is_symlink() for path in folder.rglob("*"))


def test_a_kill_at_any_point_leaves_all_the_old_files_or_all_the_new(tmp_path):
    folders = killed_at_every_point(tmp_path, links=True)
    states = [seen(folder) for folder in folders]
    old = states.count(OLD | USERS)
    assert old > 30
    assert len(states) - old > 10
    assert states[old:] == [NEW | USERS] * (len(states) - old)

    for folder, state in zip(folders, states, strict=True):
        write(folder, {"b.txt": "newer b"})
        assert seen(folder) == state | {"b.txt": "newer b"}
        assert_tidy(folder)


def test_without_links_a_kill_leaves_each_file_whole_and_the_next_write_finishes_the_swap(tmp_path):
    folders = killed_at_every_point(tmp_path, links=False)
    assert seen(folders[-1]) == NEW | USERS
    for folder in folders:
        assert set(USERS.items()) <= set(seen(folder).items()) <= {*OLD.items(), *NEW.items(), *USERS.items()}
        write(folder, {}, drop=["gone/c.txt"])
        assert seen(folder) in ({"a.txt": "old a", "b.txt": "old b"} | USERS, NEW | USERS)
        assert_tidy(folder)


def test_an_interruption_while_writing_changes_nothing(tmp_path):
    write(tmp_path, OLD)

    def interrupted():
        with replace_folder(tmp_path) as staged:
            fill(staged, NEW)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert seen(tmp_path) == OLD
    assert_tidy(tmp_path)


def test_a_users_file_of_the_same_name_is_neither_replaced_nor_dropped(tmp_path):
    fill(tmp_path, {"b.txt": "mine"})
    with pytest.raises(InputError, match=r"b\.txt was not written by uam-geo"):
        write(tmp_path, NEW)
    write(tmp_path, {"a.txt": "ours"}, drop=["b.txt"])
    assert seen(tmp_path) == {"a.txt": "ours", "b.txt": "mine"}


def test_the_working_directory_can_be_the_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(".", OLD)
    write(".", NEW, drop=OLD)
    assert seen(Path()) == NEW
    assert sorted(path.name for path in Path().iterdir()) == [MANIFEST, "a.txt", "b.txt", "steps"]


def test_the_journal_of_a_replaced_geopackage_goes_with_it(tmp_path):
    write(tmp_path, {"r.gpkg": "old"})
    fill(tmp_path, {"r.gpkg-wal": "pages of the old file"})
    write(tmp_path, {"r.gpkg": "new"})
    assert seen(tmp_path) == {"r.gpkg": "new"}


def test_a_folder_under_a_file_is_refused_without_making_anything(tmp_path):
    fill(tmp_path, {"file": ""})
    with pytest.raises(InputError, match="file is not a folder"):
        check_folder(tmp_path / "file" / "out")
    check_folder(tmp_path / "new" / "out")
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_a_full_disk_is_explained_and_the_old_file_stays(tmp_path):
    fill(tmp_path, {"f.txt": "old"})

    def disk_fills():
        with replace_file(tmp_path / "f.txt") as staged:
            staged.write_text("half")
            raise OSError(28, os.strerror(28))

    with pytest.raises(InputError, match=r"cannot write to .*f\.txt: No space left"):
        disk_fills()
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("f.txt", "old")]


def test_a_folder_is_refused_as_a_file(tmp_path):
    with pytest.raises(InputError, match="is a folder"), replace_file(tmp_path):
        pass


def test_copies_never_overwrite_an_edit(tmp_path):
    fill(tmp_path / "source", {"a.txt": "a", "b.txt": "b"})
    copy_files((tmp_path / "source").iterdir(), tmp_path / "copy")
    copy_files((tmp_path / "source").iterdir(), tmp_path / "copy")
    fill(tmp_path / "copy", {"b.txt": "edited"})
    with pytest.raises(InputError, match=r"b\.txt is there already"):
        copy_files((tmp_path / "source").iterdir(), tmp_path / "copy")
    assert seen(tmp_path / "copy") == {"a.txt": "a", "b.txt": "edited"}


def test_writers_of_one_folder_take_turns(tmp_path):
    inside, overlaps = [], []

    def writer(number):
        with replace_folder(tmp_path) as staged:
            inside.append(number)
            fill(staged, dict.fromkeys(OLD, str(number)))
            time.sleep(0.01)
            overlaps.append(len(inside) - 1)
            inside.remove(number)

    with ThreadPoolExecutor(4) as threads:
        list(threads.map(writer, range(12)))
    assert overlaps == [0] * 12
    assert len(set(seen(tmp_path).values())) == 1
    assert_tidy(tmp_path)


def test_a_drive_without_locks_is_still_written_to(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", refuse)
    write(tmp_path, OLD)
    assert seen(tmp_path) == OLD
    assert_tidy(tmp_path)


@pytest.mark.parametrize("check", [check_folder, lambda folder: check_file(folder / "f.txt")])
def test_a_folder_that_denies_access_as_windows_does_is_refused_at_the_first_try(tmp_path, monkeypatch, check):
    tries = []

    def deny(path, *_, **__):
        tries.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        patch.setattr(os, "mkdir", deny)
        patch.setattr(os, "open", deny)
        with pytest.raises(InputError, match="Access is denied"):
            check(tmp_path)
    assert len(tries) == 1


@pytest.mark.parametrize("replace", [replace_file, replace_folder])
def test_files_are_staged_in_a_folder_with_ordinary_rights_which_they_inherit_on_windows(tmp_path, replace):
    (tmp_path / "ordinary").mkdir()
    with replace(tmp_path / "out") as staged:
        stage = staged if staged.is_dir() else staged.parent
        assert stage.stat().st_mode == (tmp_path / "ordinary").stat().st_mode
