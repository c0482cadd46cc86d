"""Voilà, set up to serve the dashboards."""

from __future__ import annotations

import asyncio
import ipaddress
import logging
import os
import sys
import threading
import webbrowser
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager
from tornado.ioloop import IOLoop
from tornado.web import RedirectHandler
from traitlets.config import Config
from voila.app import Voila
from voila.tornado.kernel_websocket_handler import VoilaKernelWebsocketHandler

from bandwidgets.errors import InputError

DEFAULT_PORT = 8866
_FIRST = "fit.ipynb"
_PING_TIMEOUT = 120_000  # ms since the last answer; Jupyter pings every 30 s, and checks just before each ping
_IMPORTS = "from bandwidgets.pages import *; import latex2mathml.converter, scipy.optimize, scipy.ndimage"
_ABANDONED = 4 * 3600  # seconds, after which a kernel whose browser vanished without a word is ended
_PAUSE = 3.0  # seconds that the browser gets to draw a page before another kernel starts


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


class WithSpare(AsyncMappingKernelManager):
    """Keeps one kernel that has imported every page, and gives it to whichever is opened next.

    Voilà can only keep a kernel warm for each notebook, and nine of them take over a gigabyte.
    """

    _spare: str | None = None
    _warming: asyncio.Task[None] | None = None

    def keep_spare(self) -> None:
        if self._warming is None or self._warming.done():
            self._warming = asyncio.ensure_future(self._start_spare())

    async def _start_spare(self) -> None:
        await asyncio.sleep(_PAUSE)
        env, arguments = os.environ | {"VOILA_PREHEAT": "False"}, [f"--IPKernelApp.exec_lines={_IMPORTS}"]
        self._spare = await super().start_kernel(kernel_name="python3", env=env, extra_arguments=arguments)

    async def start_kernel(self, **options: Any) -> str:  # type: ignore[override]
        if options.get("env", {}).get("VOILA_PREHEAT") == "True":  # for the Fit page, which is built in advance
            return await super().start_kernel(**options)
        spare, self._spare = self._spare, None
        self.keep_spare()
        return spare if spare is not None and spare in self else await super().start_kernel(**options)


class PromptSocket(VoilaKernelWebsocketHandler):
    """Sends each message at once. Otherwise TCP now and then holds a small one back for 40 ms, and a drag stutters."""

    async def open(self, kernel_id: str) -> None:
        self.set_nodelay(True)
        await super().open(kernel_id)


class Server(Voila):
    def init_handlers(self) -> list[Any]:
        handlers: list[Any] = [(r"/", RedirectHandler, {"url": f"/voila/render/{_FIRST}", "permanent": False})]
        for path, kind, *options in super().init_handlers():
            handlers.append((path, PromptSocket if kind is VoilaKernelWebsocketHandler else kind, *options))
        return handlers

    def listen(self) -> None:
        IOLoop.current().add_callback(self._warm)
        super().listen()

    def launch_browser(self) -> None:
        threading.Thread(target=webbrowser.open, args=(self.connection_url,), daemon=True).start()

    async def _warm(self) -> None:
        """One kernel at a time, so that on a slow machine the page being opened is not kept waiting."""
        print(f"bandwidgets is at {self.connection_url} (Ctrl+C stops it)", flush=True)
        self.kernel_manager.fill_if_needed(0, _FIRST)
        for starting in list(self.kernel_manager._pools[_FIRST]):
            await (await starting)["task"]
        self.kernel_manager.keep_spare()


def serve(files: Sequence[str], host: str, port: int | None, browser: bool) -> None:
    os.environ["BANDWIDGETS_FILES"] = "\n".join(str(Path(file).expanduser().resolve()) for file in files)
    config = Config()
    config.VoilaConfiguration.update(
        template="bandwidgets",
        kernel_spec_manager_class=ThisPython,
        multi_kernel_manager_class=WithSpare,
        preheat_kernel=True,
        allow_template_override="NO",
        file_allowlist=[],
    )
    config.VoilaKernelManager.preheat_denylist = [".*"]  # Voilà would warm every page; `_warm` starts only the first
    config.VoilaKernelManager.fill_delay = _PAUSE
    config.VoilaKernelManager.cull_idle_timeout = _ABANDONED
    config.Voila.update(
        ip=host,
        port=DEFAULT_PORT if port is None else port,
        port_retries=20 if port is None else 0,
        root_dir=str(dashboards()),
        open_browser=browser,
        log_level=logging.ERROR,
        # On loopback, refuse requests addressed to any other name: a web page could point one at this machine.
        tornado_settings={"allow_remote_access": not _is_loopback(host), "ws_ping_timeout": _PING_TIMEOUT},
    )
    # Tornado warns that this timeout is longer than the interval, but the pings are Jupyter's, and need it to be.
    logging.getLogger("tornado.general").addFilter(lambda record: "websocket_ping_timeout" not in str(record.msg))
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
