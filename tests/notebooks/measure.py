"""Write `expected/`, by measuring how much each number in a notebook moves with the samplers' random numbers.

python -m tests.notebooks.measure [NUMBER ...], which `make refresh` runs. Read the difference before you commit it.

A number's range is its mean over the stored run and `RUNS` others, give or take `REACH` standard deviations and one in
its last digit. A number that moves in none of those, nor in `TILTED` runs whose fits are pushed off on purpose, is not
random, and gets no range. The reach is long because the book has a few thousand numbers, and all must pass.
"""

import math
import re
import statistics
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path

import nbformat

from helpers.toolkit.run import notebooks
from tests.common import ROOT
from tests.notebooks import outputs
from tests.notebooks.outputs import Token, kind_of, value_of

RUNS = 30
TILTED = 12
REACH = 7
FIRST_STREAM = 1000  # the streams below it are left for trying the ranges out
CLAIMS = Path(__file__).with_name("claims")
NO_PICTURES = "import numpy, helpers.display.page\nhelpers.display.page.pixels = lambda _: numpy.zeros((1, 1, 4))"


def disturbing(call):
    """The source of a cell that calls a function of disturbance.py."""
    name, _, arguments = call.partition("(")
    return f"__import__('runpy').run_path({str(ROOT / 'tests/notebooks/disturbance.py')!r})[{name!r}]({arguments}"


def claims_of(path):
    """Code that asserts, in a notebook's kernel, what its prose says of the results at the default parameters."""
    file = CLAIMS / f"{path.stem}.py"
    return file.read_text("utf-8") if file.exists() else ""


def texts(cells):
    return [outputs.texts_of(cell.outputs)[1] for cell in cells if cell.cell_type == "code"]


def run(path, stream, is_tilted):
    """What each code cell says in one disturbed run."""
    book = nbformat.read(path, 4)
    opening = [NO_PICTURES, disturbing(f"disturb({stream}, {path.stem!r})")]
    opening += [disturbing(f"tilt({stream})")] if is_tilted else []
    first, last = (nbformat.v4.new_code_cell(source) for source in ("\n".join(opening), claims_of(path)))
    book.cells = [first, *book.cells, last]
    with tempfile.TemporaryDirectory() as folder:
        nbformat.write(book, Path(folder) / path.name)
        book, error = notebooks.execute(Path(folder) / path.name, {})
    if error:
        sys.exit(f"{path.name} fails with the random numbers of stream {stream}. {error}")
    return texts(book.cells[1:-1])


def unlikeness(one, other):
    if kind_of(one) != kind_of(other):
        return math.inf
    if one == other:
        return 0
    return abs(value_of(one) - value_of(other)) / (abs(value_of(one)) + abs(value_of(other)) + 1e-300)


def counterparts(words, text):
    """What stands for each of the words in another run's text, or None; and what that text adds."""
    others = outputs.split(text)
    if list(map(kind_of, words)) == list(map(kind_of, others)):
        return others, []
    pairs = outputs.align(words, others, unlikeness, lambda _: 1, lambda _: 1)
    return [None if j is None else others[j] for i, j in pairs if i is not None], [
        others[j] for i, j in pairs if i is None
    ]


def span_of(seen):
    """The range that Monte Carlo error can explain, for a number or a date that was seen as these."""
    values = [value_of(text) for text in seen]
    is_date = kind_of(seen[0]) == "@"
    exponent = 0 if is_date else min(Decimal(text.replace(",", "")).as_tuple().exponent for text in seen)
    digit = 10.0**exponent
    steps = [round(value / digit) for value in values]
    rounding = 1 / 4  # the variance of a number that hardly moves, but lies just where it is rounded up or down
    reach = REACH * math.sqrt(max(statistics.pvariance(steps) - rounding, 0))
    low = min(math.ceil(statistics.mean(steps) - reach), *steps) - 1
    high = max(math.floor(statistics.mean(steps) + reach), *steps) + 1
    if is_date:
        return outputs.date_of(low), outputs.date_of(high)
    return str(Decimal(low).scaleb(exponent)).lower(), str(Decimal(high).scaleb(exponent)).lower()


def marked(stored, disturbed, tilted):
    """A cell's stored text, with the marks that `outputs.py` explains."""
    words = outputs.split(stored)
    aligned = [counterparts(words, text) for text in (*disturbed, *tilted)]
    tokens = []
    for place, word in enumerate(words):
        seen = [same[place] for same, _ in aligned]
        is_random = any(other not in (word, None) for other in seen)
        span = span_of([word, *filter(None, seen[: len(disturbed)])]) if is_random else None
        tokens.append(Token(word, span, optional=None in seen))
    marks = map(str, tokens)
    text = re.sub(outputs.TOKEN, lambda _: next(marks), stored)
    added = sorted({kind_of(word) for _, more in aligned for word in more})
    lines = [re.sub(" {3,}", "   ", line).strip() for line in text.splitlines()]
    return "\n".join([*lines, outputs.ALSO + " ".join(added)] if added else lines)


def measure(path, pool):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    runs = list(pool.map(lambda place: run(path, FIRST_STREAM + place, place >= RUNS), range(RUNS + TILTED)))
    sections = []
    for number, (cell, stored, *others) in enumerate(zip(cells, texts(cells), *runs, strict=True)):
        text = marked(stored, others[:RUNS], others[RUNS:])
        if text and "nbval-ignore-output" not in cell.metadata.get("tags", []):
            sections.append(f"=== Cell {number}\n{text}\n")
    (outputs.EXPECTED / f"{path.stem}.txt").write_text("".join(sections), "utf-8")
    print(f"{path.stem}: measured", flush=True)


if __name__ == "__main__":
    with ThreadPoolExecutor(2) as workers:
        for notebook in [notebooks.find(name, Path()) for name in sys.argv[1:]] or notebooks.bundled():
            measure(notebook, workers)
