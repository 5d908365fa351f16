"""Measure the map's page, and retake the pictures of it in the docs. Needs Chromium on the PATH.

    python benchmarks/map_page.py measure [FLIGHTS...]
    python benchmarks/map_page.py pictures

``measure`` flies 1,000 requests an hour over the demo city. They are not scheduled, so the
sky is far fuller than a conflict-free one could be. A tenth of the flights are changed. Times are CPU times.
"""

import argparse
import io
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import Page, sync_playwright

import uam_geo
from uam_geo.maps.web import result_map, to_html
from uam_geo.planning.resolution import Resolution

IMAGES = Path(__file__).parents[1] / "docs" / "images"
FLAGS = ["--no-sandbox", "--disable-gpu", "--disable-background-networking", "--disable-component-update"]
FRAMES = 120


@contextmanager
def opened(html: str, density: float = 1) -> Iterator[Page]:
    """Open a page offline, in a window of 1440 by 900."""
    with sync_playwright() as playwright:
        flags = [*FLAGS, "--disable-sync", "--no-first-run", "--disable-quic"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page = browser.new_page(offline=True, viewport={"width": 1440, "height": 900}, device_scale_factor=density)
        page.set_content(html, timeout=120_000)
        page.wait_for_timeout(1000)
        yield page
        browser.close()


def crowd(count: int) -> Resolution:
    """Return a resolution of `count` flights that is made for its size, and solves nothing."""
    settings = uam_geo.Settings(demand_period=3.6 * count)
    network = uam_geo.demo_network(settings=settings)
    before = uam_geo.timetable(network, uam_geo.random_requests(network, count, seed=1))
    flights = tuple(f.retimed(f.earliest_s + 60) if k % 10 == 0 else f for k, f in enumerate(before.flights))
    after = replace(before, flights=flights)
    return Resolution("timeout", "timeout", before, before, after, (), 0.0, None, None, (), (), (), None, 0, (), 0.0)


def measure(count: int) -> None:
    """Print the page's size, the time to write it, and the page's time for each frame of play."""
    resolution = crowd(count)
    started = time.process_time()
    html = to_html(result_map(resolution))
    written_s = time.process_time() - started
    with opened(html) as page:
        devtools = page.context.new_cdp_session(page)
        devtools.send("Performance.enable", {"timeDomain": "threadTicks"})

        def busy_s() -> np.ndarray:
            metrics = {each["name"]: each["value"] for each in devtools.send("Performance.getMetrics")["metrics"]}
            return np.array([metrics["ScriptDuration"], metrics["TaskDuration"]])

        page.get_by_role("button", name="Play").click()
        started = busy_s()
        page.evaluate(f"async () => {{ for (let k = 0; k < {FRAMES}; k++) await new Promise(requestAnimationFrame); }}")
        script_ms, frame_ms = 1000 * (busy_s() - started) / FRAMES
        airborne = page.locator(".ug-status").inner_text()
    waypoints = np.mean([len(flight.earliest_s) for flight in resolution.after.flights])
    print(
        f"{count:,} flights of {waypoints:.0f} waypoints: {len(html.encode()) / 1e6:.1f} MB, "
        f"written in {written_s:.2f} s, {airborne}, {frame_ms:.0f} ms a frame ({script_ms:.0f} ms of it script)"
    )


def pictures() -> None:
    """Run the demo, and save a screenshot of its map, and its figure."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "demo"
        subprocess.run([sys.executable, "-m", "uam_geo", "demo", "--out", folder], check=True, capture_output=True)
        with opened((folder / "map.html").read_text(encoding="utf-8"), density=1.5) as page:
            # Choose the first crossing conflict, and go back to the view of the whole city.
            page.emulate_media(reduced_motion="reduce")
            view = page.evaluate("[map_0.getCenter(), map_0.getZoom()]")
            page.locator(".ug-list .ug-row", has_text="Crossing").first.click()
            page.evaluate("(view) => void map_0.setView(...view, { animate: false })", view)
            page.mouse.move(0, 0)
            page.wait_for_timeout(500)
            shot = io.BytesIO(page.screenshot())
        uam_geo.load_result(folder).figure().savefig(figure := io.BytesIO(), dpi=150)
    for name, png in (("map.png", shot), ("figure.png", figure)):
        image = Image.open(png).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3)
        image.save(IMAGES / name, optimize=True)
        print(f"{name}: {(IMAGES / name).stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("job", choices=["measure", "pictures"])
    parser.add_argument("flights", type=int, nargs="*", default=[10, 1000, 10_000])
    arguments = parser.parse_args()
    if arguments.job == "pictures":
        pictures()
    else:
        for flights in arguments.flights:
            measure(flights)
