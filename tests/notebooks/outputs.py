"""The rule by which a cell's fresh output must agree with its stored one.

The words must be the same, a date within two days, and a number within 3% or one in its last digit. A whole number in a
sentence is a count unless it has a unit, and a count has no last digit to spare.

A cell that is tagged `rough` shows Monte Carlo error itself, or the far tail of a posterior. Its numbers must be within
a factor of two and its dates within a month, and a tenth of what it says may change altogether.
"""

import html
import re
from datetime import datetime
from decimal import Decimal
from difflib import SequenceMatcher
from typing import NamedTuple

DATE = r"\d{1,2} (?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
NUMBER = r"(?:(?<![\w)])-)?(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?(?:e[-+]?\d+)?"
TOKEN = re.compile(rf"(?P<date>{DATE})[a-z]*\b|(?P<number>{NUMBER})|(?P<word>\w+|\S)")
UNIT = re.compile(rf"( to {NUMBER})?\** ?(%|(day|week|year|point)s?\b)")


class Tolerance(NamedTuple):
    share: float  # of the larger of two numbers
    days: int
    strays: float  # the share of a cell's words, numbers and dates that may be anything


USUAL = Tolerance(share=0.03, days=2, strays=0)
ROUGH = Tolerance(share=0.5, days=30, strays=0.1)


class Token(NamedTuple):
    """A word or a mark of punctuation, a number or a date."""

    text: str
    kind: str
    last_digit: float = 0

    @property
    def outline(self):
        return self.text if self.kind == "word" else f"<{self.kind}>"


def tokens_of(text, is_table):
    for found in TOKEN.finditer(text):
        word = found[found.lastgroup]
        if found.lastgroup != "number":
            yield Token(word, found.lastgroup)
            continue
        word = word.replace(",", "")
        has_unit = UNIT.match(text, found.end()) or text[: found.start()].endswith("year ")
        is_count = word.lstrip("-").isdigit() and not is_table and not has_unit
        yield Token(word, "number", 0 if is_count else 10.0 ** Decimal(word).as_tuple().exponent)


def agree(stored, fresh, tolerance):
    if stored.kind == "date":
        first, second = (datetime.strptime(f"{one.text} 2004", "%d %b %Y") for one in (stored, fresh))
        days = abs((first - second).days)
        return min(days, 366 - days) <= tolerance.days
    if stored.kind == "number":
        first, second = float(stored.text), float(fresh.text)
        digits = [one.last_digit for one in (stored, fresh) if one.last_digit]
        allowed = max(tolerance.share * max(abs(first), abs(second)), min(digits, default=0))
        return abs(first - second) <= allowed * (1 + 1e-9)
    return stored.text == fresh.text


def departures(stored, fresh, tolerance):
    """Each place where two lists of tokens disagree: where it is in the stored one, and what each has there."""
    outlines = [[token.outline for token in tokens] for tokens in (stored, fresh)]
    for change, start, end, fresh_start, fresh_end in SequenceMatcher(None, *outlines, autojunk=False).get_opcodes():
        old, new = stored[start:end], fresh[fresh_start:fresh_end]
        if change != "equal":
            yield start, old, new
            continue
        for place, (one, other) in enumerate(zip(old, new, strict=True), start):
            if not agree(one, other, tolerance):
                yield place, [one], [other]


def said(outputs, as_html):
    """A cell's tokens, with its tables as a browser shows them, or else as a terminal does. Pictures say nothing."""
    tokens = []
    for output in outputs:
        data = output.get("data", {})
        if "image/png" in data:
            continue
        if output["output_type"] == "stream":
            data = {"text/plain": ("stderr: " if output["name"] == "stderr" else "") + output["text"]}
        text = data.get("text/markdown") or data.get("text/plain", "")
        is_table = "<table" in data.get("text/html", "")
        if is_table and as_html:
            text = html.unescape(re.sub(r"(?s)<style.*?</style>|<[^>]*>", "  ", data["text/html"]))
        tokens += tokens_of(text, is_table)
    return tokens


def faults(stored_outputs, fresh_outputs, tolerance=USUAL):
    """How a cell's fresh outputs depart from its stored ones, in a line for each fault."""

    def words(tokens):
        return " ".join(token.text for token in tokens)

    lines = []
    for as_html in (True, False):
        stored = said(stored_outputs, as_html)
        found = list(departures(stored, said(fresh_outputs, as_html), tolerance))
        if sum(max(len(old), len(new)) for _, old, new in found) > tolerance.strays * len(stored):
            for place, old, new in found:
                before = words(stored[max(place - 6, 0) : place])
                lines.append(f"After '{before}', the stored output has '{words(old)}' and the fresh '{words(new)}'.")
    return list(dict.fromkeys(lines))
