"""The progress of long work, for a bar in a terminal or a page."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

# True for a bar on stderr once the work proves slow, False for none, or a function(done, total).
Progress = bool | Callable[[int, int], object]


@contextmanager
def tracked(progress: Progress, total: int, unit: str) -> Iterator[Callable[[int], object]]:
    """Gives a function to call with the number of items just finished."""
    if progress is True:
        from tqdm import tqdm

        with tqdm(total=total, unit=unit, delay=1, leave=False) as bar:
            yield bar.update
        return
    done = 0

    def advance(count: int) -> None:
        nonlocal done
        done += count
        if progress:
            progress(done, total)

    yield advance
