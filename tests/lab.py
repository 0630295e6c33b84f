"""Headless Chromium, on the book's pages or on a real JupyterLab on loopback."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

import nbformat

from helpers.toolkit.batch import notebooks

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
SOURCES = {path.stem[:2]: path.read_text("utf-8") for path in notebooks.bundled()}
LIVE = [number for number, source in SOURCES.items() if '"packed":' in source]  # which a live explorer stores
REFITTING = [number for number in SOURCES if number not in LIVE]
FIGURE = "img.explorer-figure"
PANELS = ".explorer-panels"
SLIDER = ".explorer input[type=range]"
IDLE = "() => window.jupyterapp.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
# The start of every output that is wider than its box, or that holds something which is.
# A slider's handle is meant to be wider than the noUi-origin that carries it.
CLIPPED = """outputs => outputs.filter(output => [
    output, ...output.querySelectorAll('div:not(.noUi-origin), pre, table, p')
].some(
    box => box.checkVisibility() && box.clientWidth > 1 && box.scrollWidth > box.clientWidth + 1
)).map(output => output.innerText.slice(0, 80))"""
# Milliseconds from the mouse's release to the loading of the next picture.
WATCH = """figure => { window.delay = null;
    document.addEventListener('mouseup', () => window.released = performance.now(), {capture: true, once: true});
    figure.addEventListener('load', () => window.delay = performance.now() - window.released, {once: true}); }"""

# The time of each animation frame in which the panels had been drawn again.
COUNT = """panels => { window.frames_drawn = new Set();
    new MutationObserver(() => requestAnimationFrame(time => window.frames_drawn.add(time)))
        .observe(panels, {childList: true}); }"""


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu", "--disable-quic"])
        yield browser
        browser.close()


@contextmanager
def lab_server(folder, *more_flags):
    """Yields the address and the token of a JupyterLab that was started in the folder."""
    places = {
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "spaces",
        "JUPYTER_RUNTIME_DIR": "runtime",
        "JUPYTER_DATA_DIR": "signatures",  # of the notebooks that it has saved
    }
    token = secrets.token_hex(16)
    flags = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--IdentityProvider.token={token}", "--log-level=ERROR"]
    flags += ["--LabApp.expose_app_in_browser=True", "--LabApp.news_url=", "--LabApp.extension_manager=readonly"]
    flags += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate", "--port=0"]
    environment = os.environ | {name: str(folder / place) for name, place in places.items()} | {"TQDM_DISABLE": "1"}
    server = subprocess.Popen([sys.executable, "-m", "jupyterlab", *flags, *more_flags], cwd=folder, env=environment)
    try:
        for _ in range(600):
            time.sleep(0.1)
            if running := [path.read_text() for path in folder.glob("runtime/jpserver-*.json") if path.stat().st_size]:
                break
        yield json.loads(running[0])["url"], token
    finally:
        server.terminate()
        try:
            server.wait(60)
        except subprocess.TimeoutExpired:  # it can hang if a kernel is still starting
            server.kill()
            server.wait()


@contextmanager
def jupyterlab(folder):
    """Yields a function that opens a notebook, runs it unless told not to, and returns the browser page."""
    settings = folder / "settings" / "@jupyterlab" / "notebook-extension" / "tracker.jupyterlab-settings"
    settings.parent.mkdir(parents=True)
    settings.write_text('{"windowingMode": "none"}')  # keep every cell in the page, so that all errors are seen
    with lab_server(folder) as (url, token), chromium() as browser:

        def open_notebook(number, run=True):
            path = notebooks.find(number, folder)
            book = nbformat.read(path, 4)
            nbformat.write(book, folder / path.name)
            for context in browser.contexts:
                context.close()
            page = browser.new_page(viewport={"width": 1280, "height": 1000})
            page.goto(f"{url}lab/workspaces/{secrets.token_hex(4)}/tree/{path.name}?token={token}")
            page.wait_for_selector(".jp-Notebook .jp-Cell", timeout=120_000)
            if run:
                run_all(page)
                centre(page)
            return page

        yield open_notebook


def run_all(page):
    page.wait_for_function(IDLE, timeout=120_000)
    page.evaluate("() => window.jupyterapp.commands.execute('notebook:run-all-cells')")
    page.wait_for_function(IDLE, timeout=300_000)


def reopen(page):
    """Save the notebook, end its kernel, and load it again, as someone does who comes back the next day."""
    page.evaluate("() => window.jupyterapp.shell.currentWidget.context.save()")
    page.evaluate("() => window.jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    page.reload()
    page.wait_for_selector(".jp-Notebook .jp-Cell", timeout=120_000)
    page.wait_for_function(IDLE, timeout=120_000)


def centre(page):
    explorer = page.locator(f"{FIGURE}, {PANELS}").first
    explorer.scroll_into_view_if_needed(timeout=60_000)
    explorer.evaluate("figure => figure.scrollIntoView({block: 'center', behavior: 'instant'})")
    page.wait_for_timeout(500)


def act(page, action):
    """Do something to a control, wait for the new figure, and return the delay in milliseconds."""
    page.locator(FIGURE).evaluate(WATCH)
    action()
    page.wait_for_function("() => window.delay !== null")
    return page.evaluate("() => window.delay")


def drag(page, share):
    """Drag the first slider to a share of its length."""
    handle, track = (page.locator(part).first.bounding_box() for part in (".noUi-handle", ".noUi-base"))
    y = handle["y"] + handle["height"] / 2
    page.mouse.move(handle["x"] + handle["width"] / 2, y)
    page.mouse.down()
    page.mouse.move(track["x"] + share * track["width"], y, steps=2)
    return act(page, page.mouse.up)


def grip(page):
    """Press the first live slider near its left end. Returns both ends, and its height on the page."""
    track = page.locator(SLIDER).first.bounding_box()
    left, right = (track["x"] + share * track["width"] for share in (0.05, 0.95))
    y = track["y"] + track["height"] / 2
    page.mouse.move(left, y)
    page.mouse.down()
    return left, right, y


def frames_a_second(page):
    """Redrawn frames during six sweeps of the slider, as fast as the browser will take the pointer's moves."""
    left, right, y = grip(page)
    page.locator(PANELS).evaluate(COUNT)
    for x in [right, left] * 3:
        page.mouse.move(x, y, steps=40)
    page.mouse.up()
    times = page.evaluate("() => [...window.frames_drawn]")
    return 1000 * (len(times) - 1) / (times[-1] - times[0])


def check_live_explorer(page):
    """It redraws at every move while the button is down, stays in place, and answers the keyboard."""
    panels = page.locator(PANELS)
    place = panels.bounding_box()
    left, right, y = grip(page)
    pictures = set()
    for step in range(11):
        page.mouse.move(left + (right - left) * step / 10, y)
        pictures.add(panels.inner_html())
    page.mouse.up()
    assert len(pictures) == 11
    assert not [picture for picture in pictures if "NaN" in picture or "undefined" in picture]
    assert panels.bounding_box() == place
    slider = page.locator(SLIDER).first
    before = slider.get_attribute("aria-valuetext")
    picture = panels.inner_html()
    slider.focus()
    page.keyboard.press("ArrowDown")  # which JupyterLab would otherwise take for "next cell"
    assert slider.get_attribute("aria-valuetext") != before
    assert panels.inner_html() != picture
