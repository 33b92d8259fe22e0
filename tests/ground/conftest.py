import shutil
from urllib.parse import urlsplit

import pytest


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    executable = next(filter(None, map(shutil.which, names)), None)
    if executable is None:
        pytest.skip("no chromium on PATH")
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    api.expect.set_options(timeout=60_000)
    with api.sync_playwright() as playwright:
        # The software renderer draws the 3-D view on a machine without a GPU.
        arguments = ["--enable-unsafe-swiftshader"]
        yield playwright.chromium.launch(executable_path=executable, args=arguments)


@pytest.fixture
def tab(browser):
    """A browser tab that fails its test on any error, pop-up or request beyond this machine."""
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(60_000)
    page.problems = problems = []

    def check(request):
        url = urlsplit(request.url)
        if url.scheme not in ("file", "data", "blob") and url.hostname != "127.0.0.1":
            problems.append(request.url)

    page.on("request", check)
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
    yield page
    found = list(problems)
    page.close()
    assert found == []
