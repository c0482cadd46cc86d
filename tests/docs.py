"""The generated part of a page of the manual."""

from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
START, END = "<!-- generated -->\n", "\n<!-- end of generated -->"


def block(name):
    return (DOCS / name).read_text(encoding="utf-8").split(START)[1].split(END)[0]


def replace_block(name, text):
    page = (DOCS / name).read_text(encoding="utf-8")
    (DOCS / name).write_text(page.split(START)[0] + START + text + END + page.split(END)[1], encoding="utf-8")
