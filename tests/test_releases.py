"""A program that was written against a release keeps working. tests/releases has what each one
offered.
"""

import inspect
import json
from dataclasses import replace
from functools import reduce
from pathlib import Path

import pytest

import bandwidgets as bw
from bandwidgets.cli import command as cli

RELEASES = {
    path.stem: json.loads(path.read_text())
    for path in (Path(__file__).parent / "releases").glob("*.json")
}
RENAMED = {"remarks": "origin"}  # in the same place, which takes both


def calls(signature):
    """With only what was needed; with all that could be given by its place; and with everything by
    its name.
    """
    words = [word for word in signature.split() if word == "*" or not word.startswith("*")]
    by_place = words[: words.index("*")] if "*" in words else words
    needed = [word for word in words if word != "*" and not word.endswith("=")]
    names = [word.rstrip("=") for word in words if word != "*"]
    return [word.rstrip("=") for word in by_place], needed, names


@pytest.mark.parametrize("release", RELEASES)
def test_every_name_and_argument_of_a_release_is_still_taken(release):
    for name, signature in RELEASES[release]["names"].items():
        *owner, last = name.split(".")
        holder = reduce(getattr, owner, bw)
        assert hasattr(holder, last) or last in holder.__dataclass_fields__, name
        if not signature:
            continue
        thing, (by_place, needed, names) = getattr(holder, last), calls(signature)
        now = inspect.signature(thing.__init__ if inspect.isclass(thing) else thing)
        now = now.replace(parameters=[one for one in now.parameters.values() if one.name != "self"])
        assert list(now.parameters)[: len(by_place)] in (
            by_place,
            [RENAMED.get(one, one) for one in by_place],
        ), name
        now.bind(*by_place, **dict.fromkeys(set(needed) - set(by_place)))
        if name not in ("profile", "continuum"):  # their function was never taken by its name
            now.bind(**dict.fromkeys(needed))
            now.bind(**dict.fromkeys(names))


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("command", ["fit", "serve"])
def test_every_flag_and_abbreviation_of_a_release_means_what_it_meant(release, command):
    flags = RELEASES[release]["flags"][command].split()
    parser, expand = (
        (cli._fit_parser(), cli._in_full) if command == "fit" else (cli._serve_parser(), str)
    )
    now = list(parser._option_string_actions)
    for flag in flags:
        for short in (flag[:end] for end in range(3, len(flag) + 1)):
            if short == flag or (
                short not in flags and sum(one.startswith(short) for one in flags) == 1
            ):
                given = expand(short)
                assert (
                    [given] if given in now else [one for one in now if one.startswith(given)]
                ) == [flag], short


def test_the_first_releases_abbreviations_run(tmp_path, capsys):
    path = bw.save(bw.examples.pallas(), tmp_path / "a.csv")
    assert cli.main(["fit", str(path), "--band", "1", "--j", "--r=3um"]) == 0
    assert json.loads(capsys.readouterr().out)[0]["bands"][0]["position"] == pytest.approx(
        2739.5, abs=3
    )


def test_a_result_takes_remarks_by_name_by_place_and_by_replace():
    fit = bw.fit(bw.examples.pallas())
    given = fit.spectrum, fit.start, fit.model, fit.selection, 0.0
    for made in (
        bw.Result(*given, remarks=("Mine.",)),
        bw.Result(*given, ("Mine.",)),
        replace(fit, remarks=("Mine.",)),
    ):
        assert (made.warnings, made.remarks) == (["Mine."], ("Mine.",))


@pytest.mark.parametrize("kind", ["py", "csv", "tex", "json"])
def test_what_is_saved_names_a_version_later_than_the_releases(kind, tmp_path):
    text = bw.save(bw.fit(bw.examples.pallas()), tmp_path / f"a.{kind}").read_text(encoding="utf-8")
    assert bw.__version__ in text
    assert bw.__version__ != "0.1.0"
