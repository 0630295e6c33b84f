"""Reading large files beside an earlier commit, and then reading a file just under each of the readers' limits.

Each file has a fresh process, and the times are CPU seconds. To run one part, name it: `speed` or `limits`.
"""

import io
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import helpers as h
from helpers.toolkit.reading.surveys import MAX_GROUPS_COMPARED
from helpers.toolkit.tables.files import MAX_BYTES
from helpers.toolkit.tables.opening import MAX_CELLS, MAX_ROWS
from helpers.toolkit.tables.workbooks import MAX_CELLS as MAX_WORKBOOK_CELLS
from helpers.toolkit.tables.workbooks import MAX_UNPACKED
from tests.benchmarks.measure import code_of, run_with, watch

AGAINST = "ecb780c"
SCRIPT = """
import pathlib, sys, time
import helpers as h
started = time.process_time()
obs = h.read_observations(sys.argv[1], "light", "cover", site="site")
reading = time.process_time() - started
assert obs.n.sum() == int(sys.argv[2]) and abs(obs.mean.mean() - 199 / 6 - 15) < 0.1
pathlib.Path(sys.argv[3]).write_text(f"{reading}")
"""
CAP = 4 * 2**30  # of address space: a reader that needs more fails the benchmark
CAPPED = f"""
import pathlib, resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, ({CAP}, {CAP}))
import helpers as h
file, rows, group, result = sys.argv[1:]
started = time.process_time()
if group:
    surveys = h.read_groups(file, group, energy="light", response="cover" if group == "kind" else None).values()
else:
    surveys = [h.read_observations(file, "light", "cover", site="site", copies="keep")]  # some repeat a block
assert sum(obs.n.sum() for obs in surveys) == int(rows)
pathlib.Path(result).write_text(f"{{time.process_time() - started}}")
"""
ROW = (
    '<row r="{0}"><c r="A{0}" t="inlineStr"><is><t>{1}</t></is></c>'
    '<c r="B{0}"><v>{2}</v></c><c r="C{0}"><v>{3}</v></c></row>'
)


def with_rows(path, header, rows):
    """A workbook from openpyxl with the rows added as XML, which saves minutes."""
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(list(header))
    book.save(content)
    with zipfile.ZipFile(content) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</sheetData>", rows.encode() + b"</sheetData>"))


def write_workbook(path, frame):
    rows = (ROW.format(row, *cells) for row, cells in enumerate(frame.itertuples(index=False), 2))
    with_rows(path, frame.columns, "".join(rows))


def simulated(rows):
    rng = np.random.default_rng(1)
    site = rng.integers(0, 200, rows)
    cover = (site / 3 + rng.uniform(0, 30, rows)).round(5)  # nearly every value distinct, which is the slow case
    return pd.DataFrame({"site": [f"site {one}" for one in site], "light": (site + 1) / 50, "cover": cover})


def speed(folder):
    rows = {"plain.csv": 10**6, "european_utf16.csv": 10**6, "workbook.xlsx": 10**5}
    simulated(10**6).to_csv(folder / "plain.csv", index=False)
    simulated(10**6).to_csv(folder / "european_utf16.csv", index=False, sep=";", decimal=",", encoding="utf-16")
    simulated(10**5).to_excel(folder / "workbook.xlsx", index=False)
    times = folder / "times.txt"

    def seconds(code, name):
        run_with(code, "-c", SCRIPT, folder / name, str(rows[name]), times)
        return float(times.read_text())

    with code_of(None) as ours, code_of(AGAINST) as theirs:
        for name, count in rows.items():
            now, then = seconds(ours, name), seconds(theirs, name)
            print(f"{name}, {count:,} rows: {now:.1f} s, or {now / then:.2f} times {AGAINST}'s", flush=True)


def most_rows(path):
    """At the limit of rows, with a remark on each that brings the file to the limit of size too."""
    frame = simulated(MAX_ROWS - 1)
    frame.assign(remark="x" * (MAX_BYTES // MAX_ROWS - 24)).to_csv(path, index=False)
    return len(frame)


def most_cells(path):
    """At the limit of cells: a community table of 400 species that are mostly absent."""
    species = pd.DataFrame(np.random.default_rng(1).poisson(0.1, (1000, 400))).add_prefix("sp")
    header, _, block = simulated(1000).join(species).to_csv(index=False).partition("\n")
    blocks = MAX_CELLS // (1001 * 403)
    path.write_text(header + "\n" + block * blocks)
    return 1000 * blocks


def widest_span(path):
    """A stray cell far to the right of a table, which makes the sheet span the limit of cells."""
    frame = simulated(20_000)
    book = openpyxl.Workbook()
    for row in [frame.columns, *frame.itertuples(index=False)]:
        book.active.append(list(row))
    book.active.cell(len(frame), MAX_CELLS // (len(frame) + 1), "stray")
    book.save(path)
    return len(frame)


def largest_workbook(path):
    """A million rows, with names long enough that the sheet unpacks to the limit of size."""
    frame = simulated(10**6)
    write_workbook(path, frame.assign(site=frame.site + "x" * 108))
    return len(frame)


def densest_workbook(path):
    """As many cells as a sheet of that size can hold, in a community table of 100 species."""
    block = pd.DataFrame(np.random.default_rng(1).poisson(0.1, (1000, 100))).add_prefix("sp")
    frame = simulated(1000).assign(site=lambda rows: rows.light * 50).join(block)
    lines = [
        "<row>" + "".join(f"<c><v>{cell:g}</v></c>" for cell in row) + "</row>" for row in frame.itertuples(index=False)
    ]
    blocks = min(MAX_UNPACKED // len("".join(lines)), MAX_WORKBOOK_CELLS // (frame.size + 1000))
    with_rows(path, frame.columns, "".join(lines) * blocks)
    return 1000 * blocks


def most_groups(path):
    frame = simulated(200 * MAX_GROUPS_COMPARED)
    frame.assign(kind=frame.index % MAX_GROUPS_COMPARED).to_csv(path, index=False)
    return len(frame)


def most_values(path):
    """A column for each of 100 species, with the limit of values in all."""
    frame = simulated(MAX_ROWS // 100).drop(columns="cover")
    species = pd.DataFrame(np.random.default_rng(1).integers(0, 101, (len(frame), 100))).add_prefix("sp")
    frame.join(species).to_csv(path, index=False)
    return species.size


def too_many_groups(path):
    frame = simulated(30_000)
    frame.assign(kind=frame.index % 3000).to_csv(path, index=False)
    started = time.process_time()
    with pytest.raises(h.InputError, match="3,000 labels"):
        h.read_groups(path, "kind", energy="light", response="cover")
    print(f"3,000 labels in {len(frame):,} rows are refused in {time.process_time() - started:.2f} s")


def limits(folder):
    too_many_groups(folder / "table")
    for write in (most_rows, most_cells, widest_span, largest_workbook, densest_workbook, most_groups, most_values):
        path, times = folder / "table", folder / "times.txt"
        rows = write(path)
        size = path.stat().st_size
        if zipfile.is_zipfile(path):
            size = sum(member.file_size for member in zipfile.ZipFile(path).infolist())
        group = {most_groups: "kind", most_values: "sp0 to sp99"}.get(write, "")
        _, memory = watch(sys.executable, "-c", CAPPED, path, str(rows), group, times)
        seconds = float(times.read_text())
        print(f"{write.__name__}: {rows:,} rows in {size / 2**20:.0f} MB; {seconds:.1f} s; {memory:.0f} MB", flush=True)


for part in (speed, limits):
    if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
        with tempfile.TemporaryDirectory() as scratch:
            part(Path(scratch))
