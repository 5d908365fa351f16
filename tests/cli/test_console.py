import contextvars
import io
import json
import sys

from uam_geo.cli import console


def test_markup_and_terminal_escapes_are_printed_as_text(capsys):
    console.say("[bold]a[/red] \x1b[2J\x9b\r\u202e :smile:\nnext")
    console.warn("one\ntwo")
    assert tuple(capsys.readouterr()) == (
        "[bold]a[/red] \\x1b[2J\\x9b\\r\\u202e :smile:\nnext\n",
        "Warning: one\\ntwo\n",
    )


def test_a_terminal_that_lacks_a_letter_gets_its_code(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding="ascii"))
    console.say("São")
    assert sys.stdout.buffer.getvalue() == b"S\\xe3o\n"


def test_a_terminal_gets_a_bar_with_the_step_as_text(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with console.progress_display() as progress:
        progress("Reading", None)
        progress("Solving [/bold]", 0.5)
    assert "Solving [/bold]" in terminal.getvalue()
    assert "50%" in terminal.getvalue()


def test_a_program_gets_each_change_of_progress_once(capsys):
    def work():
        console.talk_to_machine()
        with console.progress_display() as progress:
            for done in (None, 0.5, 0.501, 1):
                progress("Solving", done)

    contextvars.copy_context().run(work)
    lines = [json.loads(line) for line in capsys.readouterr().err.splitlines()]
    assert lines == [{"step": "Solving", "done": done} for done in (None, 0.5, 1)]
