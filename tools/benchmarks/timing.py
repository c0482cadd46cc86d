import statistics
import time
from dataclasses import dataclass


@dataclass
class Row:
    work: str
    baseline: str
    ours: float
    theirs: float
    faster: float | None = None  # the goal, as a speed-up
    within: float | None = None  # or as the most that ours may be of theirs
    unit: str = "ms"

    def __str__(self):
        if self.faster:
            ratio, goal, met = (
                f"{self.theirs / self.ours:.1f}× faster",
                f"{self.faster:g}×",
                self.theirs >= self.faster * self.ours,
            )
        else:
            ratio, goal, met = (
                f"{self.ours / self.theirs:.2f}×",
                f"≤ {self.within:g}×",
                self.ours <= self.within * self.theirs,
            )
        scale = 1e3 if self.unit == "ms" else 1e-6
        sizes = [
            f"{size * scale:,.{int(size * scale < 100)}f} {self.unit}"
            for size in (self.ours, self.theirs)
        ]
        cells = [self.work, self.baseline, *sizes, ratio, goal, "met" if met else "**missed**"]
        return f"| {' | '.join(cells)} |"


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def medians(*works, rounds=21):
    """Takes the works in turn, so that a busy moment falls on all alike.

    A first round only warms them.
    """
    times = [[seconds(work) for work in works] for _ in range(rounds + 1)]
    return [statistics.median(column) for column in zip(*times[1:])]
