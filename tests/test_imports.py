import ast
import subprocess
import sys
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import uam_geo

PACKAGE = Path(uam_geo.__file__).parent
LAYERS = [
    {"errors", "units", "settings", "progress", "arrays"},
    {"network"},
    {"traffic"},
    {"separation"},
    {"milp"},
    {"planning"},
    {"io", "corridors"},
    {"maps"},
    {"study"},
    {"result", "api"},
    {"__init__"},
    {"cli", "__main__"},
]
LEVELS = {name: level for level, names in enumerate(LAYERS) for name in names}
FILES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


@cache
def imported_by(module):
    """The package's modules that a module imports anywhere, in functions too."""
    found = set()
    for node in ast.walk(ast.parse(FILES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            found |= {name if (name := f"{node.module}.{alias.name}") in FILES else node.module for alias in node.names}
    return found & set(FILES)


def level(module):
    return LEVELS[f"{module}.__init__".split(".")[1]]


def test_no_module_imports_from_a_higher_layer():
    upward = [(module, other) for module in FILES for other in imported_by(module) if level(other) > level(module)]
    assert upward == []


def test_no_modules_import_each_other_in_a_circle():
    order = TopologicalSorter({module: imported_by(module) for module in FILES}).static_order()
    assert set(order) == set(FILES)


def test_help_loads_no_heavy_library():
    script = "import sys; from uam_geo.cli.app import main; main(['run', '--help']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "--vertiports" in loaded
    assert not {"numpy", "pandas", "shapely", "networkx", "pyomo", "folium", "matplotlib"} & set(loaded)
