import shutil

import pytest
from playwright.sync_api import sync_playwright

QUIET = (
    "--no-sandbox --disable-gpu --disable-software-rasterizer --disable-background-networking "
    "--disable-component-update --disable-sync --no-first-run --disable-quic"
)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET.split())
        yield browser
        browser.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Open a page from a file, offline. A script error fails the test, as does a request that it does not clear."""
    context = browser.new_context(offline=True, viewport={"width": 1280, "height": 900}, reduced_motion="reduce")
    context.set_default_timeout(20_000)
    errors, requests = [], []
    path = tmp_path / "map.html"

    def block(route):
        if route.request.url == path.as_uri():
            route.continue_()
        else:
            requests.append(route.request.url)
            route.abort()

    def visit(html, **size):
        path.write_text(html, encoding="utf-8")
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(error.stack))
        if size:
            page.set_viewport_size(size)
        page.goto(path.as_uri())
        page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
        return page

    context.route("**/*", block)
    visit.requests = requests
    yield visit
    context.close()
    assert errors == []
    assert requests == []
