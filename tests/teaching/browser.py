"""The lab in Chromium, served on the loopback with a local Pyodide."""

import os
import shutil
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.command import flexcert

ROOT = Path(__file__).resolve().parents[2]
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
PYODIDE = Path(os.environ.get("FLEXCERT_PYODIDE") or ROOT / ".pyodide/node_modules/pyodide")
FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


def lacking():
    """Why the lab cannot be opened here, if it cannot."""
    if not CHROMIUM:
        return "Chromium is not installed"
    if not PYODIDE.is_dir():
        return "Pyodide is not installed: run `npm install --prefix .pyodide pyodide`"
    return None


class Quiet(SimpleHTTPRequestHandler):
    def end_headers(self):
        self.send_header("Cache-Control", "no-store")
        self.send_header("Access-Control-Allow-Origin", "*")  # As a CDN does.
        super().end_headers()

    def log_message(self, *_):
        pass


class Lab:
    """A page of the lab. Each action waits for Python's answer."""

    def __init__(self, page, address):
        self.page, self.address, self.errors, self.requests = page, address, [], []
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))
        page.on("request", lambda request: self.requests.append(request.url))

    def wait(self):
        self.page.wait_for_selector("body[data-status=ready]", timeout=180_000)

    def click(self, selector):
        self.page.click(selector)
        self.wait()

    def pick(self, lesson):
        self.click(f"[data-lesson='{lesson}']")

    def type(self, label, text):
        field = self.page.get_by_label(f"{label}, MW", exact=True)
        field.fill(text)
        field.press("Enter")
        self.wait()

    def apply(self, case):
        self.page.evaluate("document.getElementById('editor').open = true")
        self.page.fill("#case", case)
        self.click("#apply")

    def follow(self, fragment):
        """Go to another state of this page, as a pasted link does."""
        self.page.evaluate(
            """(hash) => new Promise((done) => {
                addEventListener("hashchange", () => done(), { once: true });
                history.replaceState(null, "", "#"); // The address may not yet have left `hash`.
                location.hash = hash;
            })""",
            fragment,
        )
        self.wait()

    def text(self, selector):
        return self.page.text_content(selector)

    def figures(self, selector):
        """The exact figures within some elements."""
        found = self.page.locator(f"{selector} [data-exact], {selector}[data-exact]")
        return found.evaluate_all("(all) => all.map((one) => one.dataset.exact)")

    def powers(self):
        return self.page.locator(".device input").evaluate_all("(all) => all.map((i) => i.value)")


@contextmanager
def served(folder):
    """The address at which a folder is served."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=folder))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    try:
        yield f"http://127.0.0.1:{server.server_port}/"
    finally:
        server.shutdown()
        server.server_close()


@contextmanager
def lab_in(folder, fragment=""):
    """Write the site into a folder, serve it, and begin to load it."""
    assert flexcert("lab", folder, "--pyodide", PYODIDE).status == 0
    with served(folder) as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
        lab = Lab(browser.new_page(viewport={"width": 1280, "height": 1100}), address)
        lab.page.goto(f"{address}#{fragment}")
        yield lab
