import subprocess
import sys


def test_help_loads_no_heavy_library():
    script = "import sys; from uam_geo.cli.app import main; main(['run', '--help']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "--vertiports" in loaded
    assert not {"numpy", "pandas", "shapely", "networkx", "pyomo", "folium", "matplotlib"} & set(loaded)
