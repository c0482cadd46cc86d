"""A class opens a lesson at once, beside as many bare pages. The browser shares the cores."""

import contextlib
import statistics
import sys
import tempfile
import time

import psutil
from playwright.sync_api import TimeoutError, sync_playwright

from tools.benchmarks.pages import bare_server, processes
from tools.benchmarks.timing import Row
from tools.browser import CURVE, Visitor, launch, serving

STUDENTS, RUNS, PATIENCE = 12, 5, 150
LESSONS = ("profiles", "tagish_lake", "humidity", "mixtures", "grain_size", "ftir")


def arrive(browser, address, urls):
    """The seconds until the last page has drawn, how many did, and the server's bytes then."""
    visitors = [Visitor(browser, address) for _ in urls]
    start, drawn = time.perf_counter(), 0
    for visitor, url in zip(visitors, urls):
        visitor.page.evaluate("url => { setTimeout(() => location.assign(url)) }", url)
    for visitor in visitors:
        left = max(PATIENCE - (time.perf_counter() - start), 1)
        with contextlib.suppress(TimeoutError):
            visitor.page.wait_for_selector(CURVE, state="attached", timeout=1000 * left)
            drawn += 1
    seconds, memory = time.perf_counter() - start, 0
    for process in processes(address):
        with contextlib.suppress(psutil.NoSuchProcess):
            usage = process.memory_full_info()
            # Shared pages count once, where the system can tell.
            memory += getattr(usage, "pss", usage.rss)
    for visitor in visitors:
        visitor.close()
    time.sleep(5)
    return seconds, drawn, memory


def rows():
    """The time and the memory that a class takes."""
    with (
        tempfile.TemporaryDirectory() as folder,
        sync_playwright() as playwright,
        bare_server(folder) as bare,
        serving([sys.executable, "-m", "bandwidgets", "--no-browser"], cwd=folder) as ours,
    ):
        browser = launch(playwright)
        urls = [f"{ours}/voila/render/{LESSONS[i % len(LESSONS)]}.ipynb" for i in range(STUDENTS)]
        seconds, drawn, memory = zip(*(arrive(browser, ours, urls) for _ in range(RUNS)))
        bare_seconds, bare_drawn, bare_memory = arrive(browser, bare, [bare] * STUDENTS)
    work = (
        f"twelve lessons at once, until the last has drawn ({sum(drawn)} of {RUNS * STUDENTS} "
        "drew in five runs)"
    )
    yield Row(
        work,
        f"twelve bare pages ({bare_drawn} drew)",
        statistics.median(seconds),
        bare_seconds,
        within=2,
    )
    yield Row(
        "the server's memory, with those open",
        "the same",
        max(memory),
        bare_memory,
        within=1.5,
        unit="MB",
    )
