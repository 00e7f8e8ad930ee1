"""Small files that would take gigabytes are refused before they do."""

import gzip
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pytest

import windzoo
from windzoo import WindzooError
from windzoo.reading.tables import limits

ROWS = "time,power\n2024-01-01,1\n2024-01-02,2\n"


@pytest.mark.parametrize("cell", ["CA1048576", "C1048576", "XFD300"])
def test_a_stray_cell_is_named_but_a_formatted_one_does_no_harm(tmp_path, cell):
    book = openpyxl.Workbook()
    for line in ROWS.split():
        book.active.append(line.split(","))
    book.active[cell].number_format = "0.00"
    book.save(tmp_path / "a.xlsx")
    assert windzoo.read(tmp_path / "a.xlsx").values.ravel().tolist() == [1, 2]
    book.active[cell] = "x"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(WindzooError, match=f"stray cell.*{cell}"):
        windzoo.read(tmp_path / "a.xlsx")


def test_a_stray_cell_in_an_opendocument_sheet(tmp_path):
    content = (
        '<table:table table:name="a"><table:table-row table:number-rows-repeated="999999"/>'
        '<table:table-row><table:table-cell table:number-columns-repeated="26"/>'
        '<table:table-cell office:value-type="float"/></table:table-row></table:table>'
    )
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("content.xml", content)
    with pytest.raises(WindzooError, match="AA1000000"):
        windzoo.read(tmp_path / "a.ods")


def test_files_are_counted_before_any_is_parsed(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_FILES", 3)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for number in range(9):
            archive.writestr(f"{number}.csv", ROWS)
    with pytest.raises(WindzooError, match="Files in .*: 9,"):
        windzoo.read(tmp_path / "a.zip")


def test_a_gzip_is_refused_at_its_first_endless_stretch(tmp_path):
    noise = gzip.compress(np.random.default_rng(0).bytes(2**20), 0)
    (tmp_path / "a.gz").write_bytes(noise + gzip.compress(bytes(2**22)) * 250)
    read = windzoo.read
    tracemalloc.start()
    with pytest.raises(WindzooError, match="limit"):
        read(tmp_path / "a.gz")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**26


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a remark\n" * 600 + ROWS, "first 600 lines.*limit"),
        (ROWS + "0001-01-01,3\n", "'0001-01-01'.*limit"),
        ("time,power\n13.01.2024,1\n01.01.0001,3\n", "'01.01.0001'.*limit"),
    ],
    ids=["titles", "year first", "year last"],
)
def test_the_limit_is_named(tmp_path, text, said):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(WindzooError, match=said):
        windzoo.read(tmp_path / "a.csv")
