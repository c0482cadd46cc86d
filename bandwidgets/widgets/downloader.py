"""The button that downloads the measured examples."""

from __future__ import annotations

from collections.abc import Callable

from bandwidgets.examples import archive
from bandwidgets.examples.download import download
from bandwidgets.widgets.parts import Activity, View, button, show
from bandwidgets.workspace.worker import Worker

_TIP = (
    "Fetch other people's measurements from their public addresses, to use in place of the "
    "made-up examples"
)


class Downloader(View):
    """It shows only while files are missing. ``arrived`` is called once they are all there."""

    def __init__(self, worker: Worker, arrived: Callable[[], object]) -> None:
        super().__init__("bw-downloader")
        self.worker, self._arrived, self._complete = worker, arrived, archive.complete()
        self.button = button("Download measured examples", self._start, _TIP, "bw-small")
        self.children = [self.button]
        show(self, not self._complete)
        self.watch(worker, "busy", lambda: show(self.button, not worker.busy))

    def _start(self) -> None:
        if len(self.children) == 1:
            self.children = [self.button, Activity(self.worker)]
        self.worker.start(
            "Downloading",
            lambda cancel, progress: download(progress, cancel),
            lambda _: self.check(),
        )

    def check(self) -> None:
        """The files may also have come through another page, or the command line."""
        if not self._complete and archive.complete():
            self._complete = True
            show(self, False)
            self._arrived()
