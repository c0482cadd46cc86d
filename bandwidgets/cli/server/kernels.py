"""A kernel for each page, started as cheaply as the system allows.

Most of a page's cost is importing numpy, pandas and the widgets. On Linux one process does that
once, and each kernel is a fork of it, which also shares its memory.
"""

from __future__ import annotations

import asyncio
import multiprocessing
import os
import sys
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.provisioning import LocalProvisioner
from jupyter_server.services.kernels.kernelmanager import (
    AsyncMappingKernelManager,
    ServerKernelManager,
)
from traitlets import default

from bandwidgets.pages.forked import run_kernel

_FORKS = sys.platform == "linux"  # macOS's own libraries do not survive a fork
_PAUSE = 3.0  # seconds that the browser gets to draw a page before another kernel starts
_OPTIONS = ("--HistoryManager.enabled=False", "--log-level=ERROR")
_PRELOADED = "bandwidgets.pages.preload"


class ThisPython(KernelSpecManager):
    """Starts kernels in the Python that holds bandwidgets.

    A kernel called python3 may belong to another environment.
    """

    def find_kernel_specs(self) -> dict[str, str]:
        """The one kind of kernel, which has no folder."""
        return {"python3": ""}

    def get_all_specs(self) -> dict[str, Any]:
        """The one kind of kernel, as Jupyter lists it."""
        return {"python3": {"resource_dir": "", "spec": self.get_kernel_spec("python3").to_dict()}}

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        """The command that starts this Python, whatever name was asked for."""
        launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", *_OPTIONS]
        return KernelSpec(argv=launch, display_name="Python 3", language="python")


class _Fork:
    """A forked process, with what jupyter_client uses of a ``subprocess.Popen``."""

    stdin = stdout = stderr = None

    def __init__(self, arguments: list[str], env: dict[str, str], folder: str) -> None:
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload([_PRELOADED])
        self._process = context.Process(
            target=run_kernel, args=(arguments, env, folder), daemon=True
        )
        self._process.start()
        self.pid = self._process.pid
        self.kill, self.terminate = self._process.kill, self._process.terminate

    def poll(self) -> int | None:
        return self._process.exitcode

    def wait(self) -> int | None:
        self._process.join()
        return self.poll()

    def send_signal(self, number: int) -> None:
        if self.pid and self.poll() is None:
            os.kill(self.pid, number)


class _Forker(LocalProvisioner):
    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        self.cwd = options.get("cwd") or Path.cwd()
        arguments = cmd[cmd.index("-f") :]
        # The first fork waits for the imports, and the server must go on answering meanwhile.
        process: Any = await asyncio.to_thread(
            _Fork, arguments, dict(options["env"]), str(self.cwd)
        )
        self.process, self.pid = process, process.pid
        return self.connection_info


class Kernel(ServerKernelManager):
    """One page's kernel."""

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        """Starts it, as a fork where the system allows that."""
        if _FORKS and self.provisioner is None:
            self.kernel_id = self.kernel_id or options.get("kernel_id")
            self.provisioner = _Forker(
                kernel_id=self.kernel_id, kernel_spec=self.kernel_spec, parent=self
            )
        await super().start_kernel(**options)


class Kernels(AsyncMappingKernelManager):
    """Keeps one kernel that has imported every page, and gives it to whichever is opened next."""

    _spare: str | None = None
    _warming: asyncio.Task[None] | None = None

    @default("kernel_manager_class")
    def _kernel_class(self) -> str:
        return f"{__name__}.Kernel"

    def keep_spare(self, pause: float = _PAUSE) -> None:
        """Starts one, unless there is one."""
        if self._spare is None and (self._warming is None or self._warming.done()):
            self._warming = asyncio.ensure_future(self._start_spare(pause))

    async def _start_spare(self, pause: float) -> None:
        await asyncio.sleep(pause)
        env = os.environ | {"VOILA_PREHEAT": "False"}
        arguments = [f"--IPKernelApp.exec_lines=import {_PRELOADED}"]
        self._spare = await super().start_kernel(
            kernel_name="python3", env=env, extra_arguments=arguments
        )

    async def start_kernel(self, **options: Any) -> str:  # type: ignore[override]
        """A page that is opened with a query needs a kernel that was started with it."""
        spare = None
        if not options.get("env", {}).get("QUERY_STRING"):
            spare, self._spare = self._spare, None
            self.keep_spare()
        if spare is not None and spare in self:
            return spare
        return await super().start_kernel(**options)
