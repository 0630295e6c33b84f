"""`energy-sigmoid app`: the form on a page of its own, served by Voila to this computer alone."""

import logging
import secrets
import tempfile
import threading
import time
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Any

import nbformat
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_server.auth.identity import PasswordIdentityProvider
from tornado.ioloop import PeriodicCallback
from tornado.web import HTTPError, RequestHandler
from traitlets.config import Config
from voila.app import Voila

from helpers.toolkit.batch.notebooks import KERNEL, kernel_command

CELL = "from helpers.toolkit.app.form import Form\nForm(title=True)"
# Voila's page links to icon fonts on the web, which the form does not use. This stops the browser from asking for them.
POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'"
OLD_ADDRESS = """<!doctype html><html lang="en"><title>Find a threshold</title>
<body style="font-family: sans-serif; max-width: 40rem; margin: 3rem auto; line-height: 1.5">
<h1>The form has a new address</h1>
<p>Each time that <code>energy-sigmoid app</code> starts, it prints a new address, which keeps the form private to you.
Copy the whole of it from that terminal, and open it here.</p>"""

RECONNECTING = 5  # seconds that a kernel is kept after its page has gone
LOADING = 300  # seconds that a new kernel waits for its page


class OwnKernels(KernelSpecManager):
    """Offers our own kernel, and no other."""

    def find_kernel_specs(self) -> dict[str, str]:
        return {KERNEL["name"]: ""}

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        return KernelSpec(argv=kernel_command(Path.cwd()), language="python")


class Sweeper:
    """Shuts down each kernel whose page has gone, and with it any fit.

    A page asks for that as it closes, but the request can be refused or never sent. Jupyter's own culling spares a
    kernel that keeps sending messages, as a fit's progress does.
    """

    def __init__(self, kernels: Any) -> None:
        self._kernels = kernels
        self._deadlines: dict[str, float] = {}

    async def sweep(self) -> None:
        """Look at every kernel once."""
        now = time.monotonic()
        for kernel in self._kernels.list_kernels():
            name = kernel["id"]
            if kernel["connections"]:
                self._deadlines[name] = now + RECONNECTING
            elif now > self._deadlines.setdefault(name, now + LOADING):
                del self._deadlines[name]
                with suppress(HTTPError):  # the page's own request got there first
                    await self._kernels.shutdown_kernel(name)


class OldAddress(RequestHandler):
    """Stands in for Jupyter's login page, which asks for a password and names commands that do not apply here."""

    def get(self) -> None:
        self.write(OLD_ADDRESS)


class OwnIdentity(PasswordIdentityProvider):
    """The token in the printed address is the only way in."""

    def get_handlers(self) -> list[tuple[str, object]]:
        return [("/login", OldAddress)]


class App(Voila):
    """Voila, with our way of announcing itself."""

    show = True

    def launch_browser(self) -> None:
        """Voila calls this once it is listening. Its own version would leave the token out."""
        PeriodicCallback(Sweeper(self.kernel_manager).sweep, 500).start()
        address = f"{self.connection_url}?token={self.token}"
        print(f"The form is at {address}\nPress Ctrl-C to stop it.", flush=True)
        if self.show:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()


def serve(port: int, browser: bool) -> None:
    """Until Ctrl-C. If the port is taken, another is used."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(CELL)], metadata={"kernelspec": KERNEL})
        book.metadata["title"] = "Find a threshold"
        nbformat.write(book, Path(folder) / "form.ipynb")
        app = App(
            config=Config({"VoilaConfiguration": {"kernel_spec_manager_class": OwnKernels, "show_tracebacks": True}}),
            config_file_paths=[],  # a user's settings for Voila could open it to the network
            notebook_path=str(Path(folder) / "form.ipynb"),
            ip="127.0.0.1",
            port=port,
            identity_provider_class=OwnIdentity,
            token=secrets.token_hex(16),
            tornado_settings={"headers": {"Content-Security-Policy": POLICY}, "allow_remote_access": False},
            log_level=logging.ERROR,
        )
        app.show = browser
        logging.getLogger("tornado").setLevel(logging.ERROR)
        app.initialize([])
        app.start()
