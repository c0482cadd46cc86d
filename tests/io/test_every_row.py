"""Every row of numbers is in a spectrum, or is counted in a caution."""

import re

import numpy as np
import pytest

import bandwidgets as bw

LEFT_OUT = re.compile(r"(?:Left out|Averaged) ([\d,]+) ")


def accounted_for(spectrum):
    return len(spectrum) + sum(
        int(n.replace(",", "")) for text in spectrum.cautions for n in LEFT_OUT.findall(text)
    )


def generated(random):
    """The lines of a file of wavelength, value, error and count; with the true value at each
    wavelength.
    """
    count, delimiter = int(random.integers(40, 120)), str(random.choice([",", ";", "\t", "  "]))
    x = 500 + 5 * np.arange(count)
    y = np.round(0.5 + 0.1 * np.sin(x / 90), 4)
    rows = [
        [f"{a:.1f}", f"{b:.4f}", f"{0.01 + i / 1e5:.5f}", "7"] for i, (a, b) in enumerate(zip(x, y))
    ]
    cut = int(random.integers(1, count))
    for row in [[], rows[:cut], rows[cut:]][random.integers(3)]:  # a part without the last column
        row.pop()
    for place in {0, count - 1, *random.integers(count, size=2).tolist()}:
        if random.random() < 0.4:
            spoiled = random.choice(["", "NaN", "-999", "#N/A", "0.4x", "n/a"])
            rows[place][random.integers(3)] = str(spoiled)
    lines = [delimiter.join(row) for row in rows]
    head = (
        [delimiter.join(["wavelength", "reflectance", "error", "count"])]
        if random.random() < 0.5
        else []
    )
    extra = int(random.choice([0, 0, 2, 9]))
    foot = (
        ["Calibration", *[delimiter.join(["1.5", "2.5", "3.5", "4.5", "5.5", "6.5"])] * extra]
        if extra
        else []
    )
    return [*head, *lines, *foot], dict(zip(x.tolist(), y.tolist())), count + extra


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(300))
def test_every_numeric_row_of_a_generated_file_is_a_true_point_or_is_counted(seed, tmp_path):
    lines, truth, rows = generated(np.random.default_rng(seed))
    (tmp_path / "a.txt").write_text("\n".join(lines))
    spectrum = bw.read(tmp_path / "a.txt")
    assert spectrum.value.tolist() == [truth[x] for x in spectrum.wavelength]
    assert accounted_for(spectrum) == rows
    assert len(spectrum) >= len(truth) - 4


@pytest.mark.parametrize("delimiter", [",", " "])
@pytest.mark.parametrize("lengths", [(20, 90), (90, 20), (50, 52), (52, 50)])
def test_spectra_side_by_side_each_keep_their_length(tmp_path, delimiter, lengths):
    def cells(i, start, length):
        return [f"{start + 5 * i}.0", f"{0.5 + i / 1000:.3f}"] if i < length else ["", ""]

    rows = [cells(i, 400, lengths[0]) + cells(i, 1500, lengths[1]) for i in range(max(lengths))]
    (tmp_path / "a.txt").write_text("\n".join(map(delimiter.join, [["nm", "A", "nm", "B"], *rows])))
    assert [(len(one), one.wavelength[0]) for one in bw.read_all(tmp_path / "a.txt")] == list(
        zip(lengths, (400, 1500))
    )


@pytest.mark.parametrize("head", ["number,name,diameter", ""])
def test_a_catalogue_carries_a_warning(tmp_path, head):
    sizes = np.random.default_rng(0).lognormal(3, 1, 60)
    (tmp_path / "a.csv").write_text(
        "\n".join([head, *(f"{400 + 7 * i},rock{i},{size:.1f}" for i, size in enumerate(sizes))])
    )
    spectrum = bw.read(tmp_path / "a.csv")
    assert any("catalogue" in text for text in set(spectrum.cautions) - set(spectrum.minor))
