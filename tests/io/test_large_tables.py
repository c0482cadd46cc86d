"""A large text is read in pieces, and must give what the careful way gives."""

import numpy as np
import pytest

import bandwidgets as bw
from bandwidgets.io import text

X = np.linspace(400, 2400, 6000).round(3)
Y = (0.5 + 0.1 * np.sin(X / 200)).round(5)


def lines(mark=",", decimal="."):
    rows = [f"{x}{mark}{y}{mark}0.002".replace(".", decimal) for x, y in zip(X, Y)]
    return ["# a simulation", mark.join(["wavelength", "reflectance", "error"]), *rows]


def spoiled(place, line):
    return [*lines()[:place], line, *lines()[place + 1 :]]


@pytest.mark.slow
@pytest.mark.parametrize(
    "content",
    [
        "\n".join(lines()),
        "\r\n".join(lines("\t")) + "\r\n",
        "\r".join(lines()),
        "\n".join(lines(";", ",")),
        "\n\n".join(lines("  ")),
        "\n".join([*lines(), "", "End of the data"]),
        "\n".join(spoiled(3000, f"{X[2998]},oops,0.002")),
        "\n".join(spoiled(3000, f"{X[2998]},,0.002")),
        "\n".join(spoiled(3000, f"{X[2998]},0.5,0.002,7")),
        "\n".join(spoiled(3000, "# a remark")),
    ],
    ids=range(10),
)
def test_pieces_give_the_same_points_and_cautions(tmp_path, monkeypatch, content):
    path = tmp_path / "a.txt"
    path.write_bytes(content.encode())
    careful = bw.read(path)
    for name, size in {"_LARGE": 1000, "_PIECE": 5000, "_HEAD": 2000}.items():
        monkeypatch.setattr(text, name, size)
    pieced = bw.read(path)
    assert len(pieced) >= len(X) - 1
    assert pieced.value == pytest.approx(np.interp(pieced.wavelength, X, Y), rel=1e-12)
    assert (len(pieced), pieced.cautions) == (len(careful), careful.cautions)
