"""The engine's remedies, in the words of the panel. This needs no QGIS."""

import ast
import re

import pytest

from qgis_plugin.uam_geo_qgis.core.controls import Controls
from tests.qgis_plugin.launch import PROJECT

FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]+")


def test_no_flag_that_the_engine_can_name_reaches_the_panel():
    """The panel exports nothing, and gives the command line no cause to complain of its options."""
    files = [file for file in (PROJECT / "uam_geo").rglob("*.py") if not {"cli", "exports"} & set(file.parts[-3:])]
    sources = [text for file in files if FLAG.search(text := file.read_text(encoding="utf-8"))]
    nodes = (node for source in sources for node in ast.walk(ast.parse(source)))
    texts = [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]
    flags = {flag for text in texts for flag in FLAG.findall(text)}
    assert {"--field", "--population"} < flags
    assert [flag for flag in flags if "--" in Controls().reword(f"give {flag} instead")] == []


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        ("choose with --field height=COLUMN", "choose with “Height” in the fields of “Corridors”"),
        ("use --field one_way=", "use “(none)” as “One way” in the fields of “Corridors”"),
        ("as in --field floor=alt min:m:agl", "as in “alt min:m:agl” as “Floor” in the fields of “Corridors”"),
        (
            "give --population, or leave noise_cost at 0",
            "give “Population” in the Network tab, or leave “Noise cost” at 0",
        ),
        (
            "draw corridors from it with 'uam-geo corridors'",
            "draw corridors from it with “Corridors from OpenStreetMap” in the Network tab",
        ),
        ("Routes.gpkg: bare numbers are feet", "Layer “Routes”: bare numbers are feet"),
        ("there is no flight '--field', nor 'noise_cost'", "there is no flight '--field', nor 'noise_cost'"),
    ],
)
def test_a_remedy_names_the_control_and_a_users_name_is_left_alone(said, shown):
    controls = Controls()
    controls.settings = {"noise_cost"}
    assert controls.reword(said) == shown
