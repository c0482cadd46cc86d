"""Timing work, and the rows of the table that reports it."""

import statistics
import time
from dataclasses import dataclass


@dataclass
class Row:
    """One piece of work beside its baseline, in seconds or bytes, with the goal for their ratio."""

    work: str
    baseline: str
    ours: float
    theirs: float
    faster: float | None = None  # the goal, as a speed-up
    within: float | None = None  # or as the most that ours may be of theirs
    unit: str = "ms"

    def __str__(self):
        if self.faster:
            ratio = f"{self.theirs / self.ours:.1f}× faster"
            goal = f"{self.faster:g}×"
            met = self.theirs >= self.faster * self.ours
        else:
            ratio = f"{self.ours / self.theirs:.2f}×"
            goal = f"≤ {self.within:g}×"
            met = self.ours <= self.within * self.theirs
        scale = 1e3 if self.unit == "ms" else 1e-6
        sizes = []
        for size in (scale * self.ours, scale * self.theirs):
            digits = 1 if size < 100 else 0
            sizes.append(f"{size:,.{digits}f} {self.unit}")
        cells = [self.work, self.baseline, *sizes, ratio, goal, "met" if met else "**missed**"]
        return f"| {' | '.join(cells)} |"


def seconds(work):
    """How long one call takes."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def medians(*works, rounds=21):
    """The median seconds of each work. They take turns, so that a busy moment falls on all alike.

    A first round only warms them.
    """
    times = [[seconds(work) for work in works] for _ in range(rounds + 1)]
    return [statistics.median(column) for column in zip(*times[1:])]
