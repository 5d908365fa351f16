import pytest

from tests.io.samples import write
from uam_geo.errors import InputError
from uam_geo.io.readers.settings import read_settings
from uam_geo.settings import Settings

TEXT = """# Réglages
window = 0
demand_start = 07:30:00
[Separation]
Horizontal-Minimum\xa0= "0.25 NM"
rule = "Junction"
[my.own]
escalate = true
alternative_routes = 2
"""
EXPECTED = Settings(
    window=0, demand_start=27_000, horizontal_minimum=463, rule="junction", escalate=True, alternative_routes=2
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_settings_are_read_under_any_section_as_windows_saves_them(tmp_path, encoding):
    assert read_settings(write(tmp_path / "s.toml", TEXT.replace("\n", "\r\n"), encoding)) == EXPECTED


def test_overrides_win_and_their_faults_are_not_laid_on_the_file(tmp_path):
    path = write(tmp_path / "s.toml", TEXT)
    assert read_settings(path, window="2 min") == EXPECTED.replace(window=120)
    with pytest.raises(InputError, match=r"^setting snap"):
        read_settings(path, snap="wide")


def test_an_empty_file_gives_the_defaults(tmp_path):
    assert read_settings(write(tmp_path / "s.toml", "")) == Settings()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("horizontal_minimum = 0.5", "horizontal_minimum: .*no unit"),
        ("snap = 50", "snap: .*no unit"),
        ("slower = 5", "slower: .*no unit"),
        ("\nwindow = “60 s”", "line 2: .*curly quotation marks"),
        ("window = 60 s", 'line 1: .*write window = "60 s"'),
        ("escalate = True", "write escalate = true"),
        ('windw = "60 s"', "did you mean 'window'"),
        ('window = "1 s"\nwindow = "2 s"', "line 2: .*repeats"),
        ('window = "1 s"\n[more]\nwindow = "2 s"', "window is given twice"),
        ('window = ["1 s"]', "is not a duration"),
    ],
)
def test_a_fault_is_named_with_its_remedy(tmp_path, text, message):
    with pytest.raises(InputError, match=f"s.toml.*{message}"):
        read_settings(write(tmp_path / "s.toml", text))
