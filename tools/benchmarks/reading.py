"""Files that once made reading slow or huge, each read in a process whose memory is capped."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import openpyxl

from tools.benchmarks.timing import Row

CAP = 1.5e9  # bytes of address space
READ = f"""
import resource, sys, time, warnings
resource.setrlimit(resource.RLIMIT_AS, ({int(CAP)},) * 2)
import bandwidgets as bw, openpyxl
times = []
for _ in range(3):
    start = time.perf_counter()
    try:
        found = len(bw.read_all(sys.argv[1]))
    except bw.InputError as fault:
        assert "Memory" not in str(fault)
        found = 0
    times.append(time.perf_counter() - start)
print(found, min(times))
"""
X = np.arange(400.0, 900, 2)
Y = 0.5 + 0.1 * np.sin(X / 80)


def read(path, expected):
    """The seconds that a new process takes to read a path, which must give so many spectra."""
    found, seconds = subprocess.check_output([sys.executable, "-c", READ, path]).split()
    assert int(found) == expected, f"{path.name} gave {int(found)} spectra"
    return float(seconds)


def pairs(home, count):
    """The seconds to read a table with so many pairs of value and error."""
    head = ",".join(["wavelength", *(f"s{i},s{i}_err" for i in range(count))])
    columns = [column for i in range(count) for column in (Y + i / 1e4, np.full(len(X), 0.002))]
    path = home / f"{count}.csv"
    np.savetxt(path, np.column_stack([X, *columns]), "%.5f", ",", header=head, comments="")
    return read(path, count)


def tables(home, count):
    """The seconds to read a folder with so many tables."""
    folder = home / str(count)
    folder.mkdir()
    for i in range(count):
        np.savetxt(folder / f"a{i}.tab", np.c_[X, Y], "%.5f")
    return read(folder, count)


def workbook(home, far):
    """The seconds to read a workbook with empty formatted cells, near or ``far`` to the right."""
    book = openpyxl.Workbook()
    for row, cells in enumerate(zip(np.linspace(400, 2400, 5000), np.resize(Y, 5000)), 1):
        book.active.append(cells)
        book.active.cell(row, 16_384 if far else 3).number_format = "0.0"
    path = home / f"{far}.xlsx"
    book.save(path)
    return read(path, 1)


def jcamp(home, bomb):
    """The seconds to read a JCAMP file: a plain one, or one whose repeat counts are huge."""
    head = (
        "##TITLE=a\n##JCAMP-DX=4.24\n##XUNITS=1/CM\n##YUNITS=ABSORBANCE\n"
        "##FIRSTX=1000\n##LASTX=3999\n##NPOINTS=3000\n"
    )
    lines = ["1000As9999999"] * 1500 if bomb else [f"{1000 + i} {i % 97}" for i in range(3000)]
    path = home / f"{bomb}.jdx"
    path.write_text(head + "##XYDATA=(X++(Y..Y))\n" + "\n".join(lines) + "\n##END=\n")
    return read(path, 0 if bomb else 1)


LARGE = """
import resource, statistics, sys, time
import bandwidgets as bw, bandwidgets.io, pandas
read, times = {"ours": bw.read_all, "pandas": pandas.read_csv}[sys.argv[2]], []
for _ in range(3):
    start = time.perf_counter()
    read(sys.argv[1])
    times.append(time.perf_counter() - start)
print(statistics.median(times), 1e3 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def large_table(home):
    """Nine simulated spectra of a million points."""
    x, path = np.linspace(400, 2500, 985_000), home / "large.csv"
    y = (
        0.5
        + 0.1 * np.sin(x / 200)[:, None]
        + np.random.default_rng(0).normal(0, 0.002, (len(x), 9))
    )
    head = ",".join(["wavelength", *(f"s{i}" for i in range(9))])
    np.savetxt(path, np.c_[x, y], ["%.4f"] + ["%.7f"] * 9, ",", header=head, comments="")
    runs = [
        subprocess.check_output([sys.executable, "-c", LARGE, path, who])
        for who in ("ours", "pandas")
    ]
    times, sizes = zip(*(map(float, run.split()) for run in runs))
    yield Row(
        f"reading a table of {path.stat().st_size / 1e6:.0f} MB",
        "`pandas.read_csv`",
        *times,
        within=4,
    )
    yield Row(
        "the peak memory of that process",
        "the goal of 600 MB",
        sizes[0],
        600e6,
        within=1,
        unit="MB",
    )


def rows():
    """Every row about reading."""
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        yield Row(
            "reading 500 pairs of value and error",
            "50 pairs",
            pairs(home, 500),
            pairs(home, 50),
            within=12,
        )
        yield Row(
            "reading 1,000 `.tab` files",
            "100 files",
            tables(home, 1000),
            tables(home, 100),
            within=12,
        )
        times = workbook(home, True), workbook(home, False)
        yield Row(
            "a workbook with 5,000 empty cells in its last column",
            "the same, in its third",
            *times,
            within=3,
        )
        times = jcamp(home, True), jcamp(home, False)
        yield Row(
            "refusing 20 kB of JCAMP's DUP characters",
            "reading a sound file of that size",
            *times,
            within=3,
        )
        yield from large_table(home)
