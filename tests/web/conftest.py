"""A headless Chromium that fails a test on any script error, policy breach or leaked key."""

import shutil

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=60_000)


class Console:
    """One tab, pointed at one service."""

    def __init__(self, page, service):
        self.page, self.service = page, service
        self.requests, self.faults = [], []
        page.on("request", lambda request: self.requests.append(request))
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", self._note)

    def _note(self, message):
        # Chromium logs every refused request, and the tests provoke those on purpose.
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            self.faults.append(message.text)

    def visit(self, route):
        self.page.goto(f"{self.service.url}/#/{route}")

    def sign_in(self, route="", key=None):
        self.visit(route)
        self.page.get_by_label("API key").fill(key or self.service.key)
        self.page.keyboard.press("Enter")
        expect(self.page.get_by_role("button", name="Sign out")).to_be_visible()
        return self.page

    def press(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).click()

    def expect_heading(self, name):
        expect(self.page.get_by_role("heading", name=name, exact=True)).to_be_visible()

    def choose(self, *files):
        chosen = [{"name": name, "mimeType": "image/jpeg", "buffer": data} for name, data in files]
        self.page.locator("input[type=file]").set_input_files(chosen)

    def drop(self, *paths):
        """Drag files or folders in from outside the browser."""
        zone = self.page.locator(".drop")
        zone.wait_for()
        box = zone.bounding_box()
        data = {"items": [], "files": [str(path) for path in paths], "dragOperationsMask": 1}
        session = self.page.context.new_cdp_session(self.page)
        for step in ("dragEnter", "dragOver", "drop"):
            event = {"type": step, "x": box["x"] + 20, "y": box["y"] + 20, "data": data}
            session.send("Input.dispatchDragEvent", event)

    def download(self, button):
        with self.page.expect_download() as started:
            self.press(button)
        return started.value.path()

    def check_layout(self):
        """The page passes axe-core's accessibility rules, and fits a phone's width."""
        results = Axe().run(self.page)
        assert not results.violations_count, results.generate_report()
        desktop = self.page.viewport_size
        self.page.set_viewport_size({"width": 360, "height": 740})
        assert self.page.evaluate("document.documentElement.scrollWidth") <= 360
        self.page.set_viewport_size(desktop)

    def check_conduct(self):
        assert not self.faults
        for request in self.requests:
            assert request.url.removeprefix("blob:").startswith(f"{self.service.url}/")
            assert self.service.key not in request.url


# Not for the session: Playwright holds this thread's event loop for as long as it is open.
@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("no chromium on PATH")
    with sync_playwright() as playwright:
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(executable_path=path, args=[offline, "--no-proxy-server"])


@pytest.fixture
def open_console(browser):
    opened = []

    def open_tab(service, **options):
        page = browser.new_page(**{"reduced_motion": "reduce", **options})
        page.set_default_timeout(60_000)
        opened.append(Console(page, service))
        return opened[-1]

    yield open_tab
    for console in opened:
        console.page.context.close()
        console.check_conduct()
