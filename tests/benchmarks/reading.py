"""Files that once made reading slow or huge, each read in a process whose memory is capped."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import openpyxl

from tests.benchmarks.timing import Row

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
    found, seconds = subprocess.check_output([sys.executable, "-c", READ, path]).split()
    assert int(found) == expected, f"{path.name} gave {int(found)} spectra"
    return float(seconds)


def pairs(home, count):
    head = ",".join(["wavelength", *(f"s{i},s{i}_err" for i in range(count))])
    columns = [column for i in range(count) for column in (Y + i / 1e4, np.full(len(X), 0.002))]
    np.savetxt(path := home / f"{count}.csv", np.column_stack([X, *columns]), "%.5f", ",", header=head, comments="")
    return read(path, count)


def tables(home, count):
    (folder := home / str(count)).mkdir()
    for i in range(count):
        np.savetxt(folder / f"a{i}.tab", np.c_[X, Y], "%.5f")
    return read(folder, count)


def workbook(home, far):
    book = openpyxl.Workbook()
    for row, cells in enumerate(zip(np.linspace(400, 2400, 5000), np.resize(Y, 5000)), 1):
        book.active.append(cells)
        book.active.cell(row, 16_384 if far else 3).number_format = "0.0"
    book.save(path := home / f"{far}.xlsx")
    return read(path, 1)


def jcamp(home, bomb):
    head = (
        "##TITLE=a\n##JCAMP-DX=4.24\n##XUNITS=1/CM\n##YUNITS=ABSORBANCE\n##FIRSTX=1000\n##LASTX=3999\n##NPOINTS=3000\n"
    )
    lines = ["1000As9999999"] * 1500 if bomb else [f"{1000 + i} {i % 97}" for i in range(3000)]
    (path := home / f"{bomb}.jdx").write_text(head + "##XYDATA=(X++(Y..Y))\n" + "\n".join(lines) + "\n##END=\n")
    return read(path, 0 if bomb else 1)


def rows():
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        yield Row("reading 500 pairs of value and error", "50 pairs", pairs(home, 500), pairs(home, 50), within=12)
        yield Row("reading 1,000 `.tab` files", "100 files", tables(home, 1000), tables(home, 100), within=12)
        times = workbook(home, True), workbook(home, False)
        yield Row("a workbook with 5,000 empty cells in its last column", "the same, in its third", *times, within=3)
        times = jcamp(home, True), jcamp(home, False)
        yield Row("refusing 20 kB of JCAMP's DUP characters", "reading a sound file of that size", *times, within=3)
