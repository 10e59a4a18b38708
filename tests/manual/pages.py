"""Reads the manual: its pages, their blocks of code, and the files that those blocks show."""

import os
import re
import textwrap
from dataclasses import dataclass
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
TARGET = CHECKOUT / os.environ.get("CARGO_TARGET_DIR", "target")
MODSCAN = Path(os.environ.get("MODSCAN", TARGET / "debug/modscan"))
PAGES = sorted([*CHECKOUT.glob("*.md"), *CHECKOUT.glob("docs/*.md"), *CHECKOUT.glob("examples/*/*.md")])

FENCE = r"^(?P<indent> *)```(?P<language>\w*)\n(?P<code>.*?)^ *```$"
HEADING = r"^(?P<level>#+) (?P<heading>[^\n]*)"
FILE_NAME = re.compile(r"^(?://|#) ((?:[\w-]+/)*[\w-]*(?:\.\w+)+)\n", re.M)


@dataclass
class Block:
    language: str
    code: str
    # The nearest heading above it, and its number in the page. The page's title is 0.
    heading: str
    section: int

    def files(self):
        """The text of each file that a comment names. That comment is its first line."""
        starts = list(FILE_NAME.finditer(self.code)) if FILE_NAME.match(self.code) else []
        ends = [start.start() for start in starts[1:]] + [None]
        return {start[1]: self.code[start.start() : end] for start, end in zip(starts, ends, strict=False)}


def parts(page):
    return re.finditer(f"{FENCE}|{HEADING}", (CHECKOUT / page).read_text(), re.M | re.S)


def blocks(page):
    heading, section = "", -1
    for part in parts(page):
        if part["level"]:
            heading, section = part["heading"], section + 1
        else:
            yield Block(part["language"], textwrap.dedent(part["code"]), heading, section)


def anchors(page):
    """The names of the headings, as GitHub makes them."""
    headings = (part["heading"] for part in parts(page) if part["level"])
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def prose(page):
    return re.sub(FENCE, "", (CHECKOUT / page).read_text(), flags=re.M | re.S)


def documented(page, language, sign):
    """The one block of code in a page that holds `sign`."""
    (code,) = (block.code for block in blocks(page) if block.language == language and sign in block.code)
    return code


def write_files(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
