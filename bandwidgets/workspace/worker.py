"""Long work on a thread of its own, so that a page stays alive and can cancel it."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, RLock, Thread
from typing import Any

from traitlets import Float, HasTraits, Unicode

from bandwidgets.errors import Cancelled, InputError

Task = Callable[[Event, Callable[[int, int], None]], Any]  # takes `cancel` and `progress`


class Worker(HasTraits):
    """Runs one task at a time, and holds the one message that the user should see."""

    busy = Unicode(help="What is being done; empty when idle")
    progress = Float(help="The share of it that is done")
    message = Unicode(help="Why the last action was refused")
    notice = Unicode(help="What the last action did, where that does not show by itself")

    def __init__(self) -> None:
        super().__init__()
        self.lock = RLock()
        self._cancel = Event()
        self._thread: Thread | None = None

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Turns a failure inside into the message, and leaves everything else as it was."""
        try:
            with self.lock:
                self.message = self.notice = ""
                yield
        except InputError as fault:
            self.message = str(fault)
        except Exception as fault:  # under Voilà nobody would see it otherwise
            logging.getLogger("bandwidgets").exception("Unexpected failure")
            self.message = (
                f"That failed through a fault in bandwidgets ({type(fault).__name__}: {fault}). "
                "Your work is kept."
            )

    def start(self, title: str, task: Task, finish: Callable[[Any], None]) -> None:
        """Runs a task in the background. ``finish`` gets its outcome, unless it is cancelled.

        A task still running is cancelled first.
        """
        with self.lock:
            self._cancel.set()
            self._cancel = cancel = Event()
            self.message, self.progress, self.busy = "", 0.0, title
            self._thread = Thread(target=self._run, args=(task, finish, cancel), daemon=True)
            self._thread.start()

    def _run(self, task: Task, finish: Callable[[Any], None], cancel: Event) -> None:
        def progress(done: int, total: int) -> None:
            if not cancel.is_set():
                self.progress = round(done / total, 2)

        outcome = failure = None
        try:
            outcome = task(cancel, progress)
        except Cancelled:
            return
        except Exception as fault:
            failure = fault
        with self.lock:
            if not cancel.is_set():
                with self.attempt():
                    if failure:
                        raise failure
                    finish(outcome)
                self.busy = ""

    def cancel(self) -> None:
        """Stop the running task, and leave everything as it was."""
        with self.lock:
            self._cancel.set()
            self.busy = ""

    def wait(self) -> None:
        """Block until the running task has ended."""
        if self._thread:
            self._thread.join()
