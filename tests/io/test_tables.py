import numpy as np
import openpyxl
import pandas as pd
import pytest

from commissure.errors import InputError
from commissure.io.tables.frames import read_table, write_table

CLEAN = "id\tage\tsite\n01\t21.5\tZürich\n02\tn/a\tBern, BE\n03\t40\tBern\n"
SEMICOLONS = CLEAN.replace("\t", ";").replace(".", ",")
COMMAS = CLEAN.replace("Bern, BE", '"Bern, BE"').replace("\t", ",")
SAVED = {
    **{
        code: CLEAN.encode(code) for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "stray byte": b"Study \xa9\n" + CLEAN.encode(),
    "spreadsheet error": CLEAN.replace("n/a", "#DIV/0!").encode(),
    "old mac": CLEAN.replace("\n", "\r").encode("mac-roman"),
    "semicolons": SEMICOLONS.encode(),
    "declared": f"sep=;\r\n{SEMICOLONS}".encode(),
    "commas": COMMAS.encode(),
    "titles": f"Our study, 2024\n\n{COMMAS},,\n\n".encode(),
    "padded title": f"Our study;;\n;;\n{SEMICOLONS}".encode(),
    "spaces and case": CLEAN.replace("age", "AGE").replace("\t", " \t\u00a0").replace("n/a", "NA").encode(),
    "trailing separators": CLEAN.replace("\n", "\t\t\n").encode(),
}


def check(path):
    table = read_table(path, expected=["age"], text=["id"])
    assert list(table) == ["id", "age", "site"]
    assert table.id.tolist() == ["01", "02", "03"]
    assert table.site.tolist() == ["Zürich", "Bern, BE", "Bern"]
    np.testing.assert_array_equal(table.age, [21.5, np.nan, 40])


@pytest.mark.parametrize("way", SAVED)
def test_ways_of_saving_give_the_same_table(tmp_path, way):
    (tmp_path / "t.csv").write_bytes(SAVED[way])
    check(tmp_path / "t.csv")


def test_workbook_with_a_title_and_a_sheet_of_notes(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet()
    for row in [["Study"], [], ["ID", "Age", "site"], ["01", 21.5, "Zürich"], ["02", None, "Bern, BE"]]:
        sheet.append(row)
    sheet.append(["03", 40, "Bern"])
    book.save(tmp_path / "t.xlsx")
    check(tmp_path / "t.xlsx")
    book.copy_worksheet(sheet)
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="several sheets"):
        read_table(tmp_path / "t.xlsx", expected=["age"])


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("x\n1,5\n2,5\n", [1.5, 2.5]),
        ("x;y\n1,250;a\n", [1.25]),
        ("x\ty\n1,250\t0,5\n", [1.25]),
        ("x\ty\n1.250\t3\n", [1.25]),
        ('x,y\n"1,250,000",3\n', [1250000]),
        ("x;y\n1.250,5;3\n", [1250.5]),
        ("x  y\n−1e-2  3\n", [-0.01]),
        ('y\tx\n"open\t1\nshut\t2\n', [1, 2]),
        ("x\ty\n", []),
    ],
)
def test_numbers(tmp_path, content, values):
    (tmp_path / "t.tsv").write_text(content)
    assert read_table(tmp_path / "t.tsv", expected=["x"]).x.tolist() == values


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"x\ty\n1,250\t3\n", "decimals or thousands"),
        (b"x,y\n1,5,a\n2,b\n", "3 values for 2 columns"),
        (b"x,X\n1,2\n", "two different columns"),
        (b"1\t2\n3\t4\n", "names the columns"),
        (b"\xd0\xcf\x11\xe0", "Save it as xlsx"),
        (b"PK\x03\x04", "damaged"),
        (b"\x1f\x8b\x08\x01abcdefg", "not a text table"),
    ],
)
def test_doubtful_tables_get_a_message(tmp_path, content, message):
    (tmp_path / "t.csv").write_bytes(content)
    with pytest.raises(InputError, match=f"t.csv.*{message}"):
        read_table(tmp_path / "t.csv", expected=["x"])


def test_written_text_is_never_a_formula_and_reads_back(tmp_path):
    table = pd.DataFrame({"=name": ["=1+1", "@a\tb", None], "value": [-1.5, np.nan, 2]})
    write_table(table, tmp_path / "t.tsv")
    assert (tmp_path / "t.tsv").read_text() == "'=name\tvalue\n'=1+1\t-1.5\n'@a b\tn/a\nn/a\t2\n"
    assert read_table(tmp_path / "t.tsv")["=name"][0] == "=1+1"
