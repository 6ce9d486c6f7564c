import csv
import io
import re
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from moderation.common.spreadsheets import csv_bytes, unguarded


def read(data, **dialect):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""), **dialect))


def test_formulas_become_text_and_numbers_stay_numbers():
    data = csv_bytes(["a"], [["=1+1", " @x", "-2", -2, 0.5, None, "well-known", "\ud800"]])
    assert (
        data.decode().splitlines()[1] == """"'=1+1","' @x","'-2",-2,0.5,"","well-known","\ufffd\""""
    )


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.text("=+-@'\"; \t\r\na,", max_size=8))
def test_no_cell_is_a_formula_whatever_the_separator_and_each_reads_back(text):
    data = csv_bytes(["a", "b"], [[text, text]])
    assert [unguarded(cell) for cell in read(data)[1]] == [text, text]
    for delimiter in ",;":
        cells = [cell for row in read(data, delimiter=delimiter) for cell in row]
        assert not any(cell.lstrip(" ").startswith(tuple("=+-@")) for cell in cells)


def test_nothing_else_writes_csv():
    root = Path(__file__).parents[3]
    sources = [*root.glob("moderation/**/*.py"), *root.glob("reports/**/*.py")]
    writers = [
        each.name for each in sources if re.search(r"csv\.(Dict)?[wW]riter", each.read_text())
    ]
    assert writers == ["spreadsheets.py"]
