"""Voilà, set up to serve the dashboards."""

from __future__ import annotations

import ipaddress
import logging
import os
import sys
import threading
import webbrowser
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from tornado.ioloop import IOLoop
from tornado.web import RedirectHandler
from traitlets.config import Config
from voila.app import Voila

from bandwidgets.errors import InputError

DEFAULT_PORT = 8866
_FIRST = "fit.ipynb"
_WARMING_PAUSE = 2.0  # seconds between starting the other pages' kernels, so that the first page is not kept waiting


def dashboards() -> Path:
    """Inside the package when it came from a wheel, and beside it in a checkout."""
    package = Path(__file__).parent
    return package / "dashboards" if (package / "dashboards").is_dir() else package.parent / "dashboards"


class ThisPython(KernelSpecManager):
    """A kernel called python3 may belong to another environment; the pages need the one that holds bandwidgets."""

    def find_kernel_specs(self) -> dict[str, str]:
        return {"python3": ""}

    def get_all_specs(self) -> dict[str, Any]:
        return {"python3": {"resource_dir": "", "spec": self.get_kernel_spec("python3").to_dict()}}

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        launch = [
            sys.executable,
            "-m",
            "ipykernel_launcher",
            "-f",
            "{connection_file}",
            "--HistoryManager.enabled=False",
        ]
        return KernelSpec(argv=[*launch, "--log-level=ERROR"], display_name="Python 3", language="python")


class Server(Voila):
    def init_handlers(self) -> list[Any]:
        return [
            (r"/", RedirectHandler, {"url": f"/voila/render/{_FIRST}", "permanent": False}),
            *super().init_handlers(),
        ]

    def listen(self) -> None:
        loop = IOLoop.current()
        others = sorted(path.name for path in dashboards().glob("*.ipynb") if path.name != _FIRST)
        for turn, name in [(0, _FIRST), *enumerate(others, 2)]:
            loop.call_later(turn * _WARMING_PAUSE, partial(self.kernel_manager.fill_if_needed, 0, name))
        loop.add_callback(self._announce)
        super().listen()

    def launch_browser(self) -> None:
        threading.Thread(target=webbrowser.open, args=(self.connection_url,), daemon=True).start()

    def _announce(self) -> None:
        print(f"bandwidgets is at {self.connection_url} (Ctrl+C stops it)", flush=True)


def serve(files: Sequence[str], host: str, port: int | None, browser: bool) -> None:
    os.environ["BANDWIDGETS_FILES"] = "\n".join(str(Path(file).expanduser().resolve()) for file in files)
    config = Config()
    config.VoilaConfiguration.update(
        template="bandwidgets",
        kernel_spec_manager_class=ThisPython,
        preheat_kernel=True,
        allow_template_override="NO",
        file_allowlist=[],
    )
    config.VoilaKernelManager.preheat_denylist = [
        ".*"
    ]  # Voilà would start them all at once; `listen` takes them in turn
    config.VoilaKernelManager.fill_delay = _WARMING_PAUSE
    config.VoilaKernelManager.cull_idle_timeout = (
        4 * 3600
    )  # seconds, for a kernel whose browser vanished without a word
    config.Voila.update(
        ip=host,
        port=DEFAULT_PORT if port is None else port,
        port_retries=20 if port is None else 0,
        root_dir=str(dashboards()),
        open_browser=browser,
        log_level=logging.ERROR,
        # On loopback, refuse requests addressed to any other name: a web page could point one at this machine.
        tornado_settings={"allow_remote_access": not _is_loopback(host), "ws_ping_timeout": 30_000},
    )
    server = Server.instance(config=config)
    server.initialize([])
    try:
        server.start()
    except (OSError, SystemExit) as fault:
        server.stop()
        raise InputError(
            f"Cannot listen on {host}, port {server.port}; choose another with --port or --host."
        ) from fault


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
