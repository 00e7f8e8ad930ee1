"""One table, saved in many ways, reads as the same values."""

import gzip
import io
import random
import zipfile
from itertools import combinations, product
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import windzoo
from windzoo import WindzooError, WindzooWarning
from windzoo.reading.tables import limits

TIMES = pd.date_range("2023-05-11", periods=80, freq="h")
POWER = np.round(np.random.default_rng(0).uniform(-5, 2500, 80), 2)
POWER[[7, 30]] = np.nan
CLOCKS = {
    "iso": lambda t: [t.isoformat()],
    "german": lambda t: [f"{t:%d.%m.%Y %H:%M}"],
    "american": lambda t: [f"{t.month}/{t.day}/{t.year} {t:%I:%M %p}"],
    "month name": lambda t: [f"{t:%d-%b-%y %H:%M}"],
    "compact": lambda t: [f"{t:%Y%m%d:%H%M}"],
    "24:00": lambda t: [f"{t - pd.Timedelta('1h'):%Y-%m-%d} {t.hour or 24}:00"],
    "two columns": lambda t: [f"{t:%Y/%m/%d}", f"{t:%H:%M:%S}"],
    "parts": lambda t: [str(t.year), str(t.month), str(t.day), str(t.hour)],
    "day of year": lambda t: [str(t.year), str(t.day_of_year), str(100 * t.hour)],
    "serial": lambda t: [f"{(t - pd.Timestamp('1899-12-30')) / pd.Timedelta('1D'):.8f}"],
    "epoch": lambda t: [str(t.value // 10**6)],
    "interval": lambda t: [f"{t:%d.%m.%Y %H:%M} - {t + pd.Timedelta('1h'):%d.%m.%Y %H:%M}"],
}
TIME_NAMES = {
    "two columns": ["Date", "Time"],
    "parts": ["Year", "Month", "Day", "Hour"],
    "day of year": ["Year", "DOY", "HHMM"],
}


FORMS = {
    "clock": list(CLOCKS),
    "separator": [",", ";", "\t", "|"],
    "decimal": [".", ","],
    "thousands": ["", " ", "'", "the other mark"],
    "missing": ["", "NaN", "n/a", "-", "#N/A", "-9999"],
    "quoted": [False, True],
    "target": ["power", " POWER ", "Power (kW)"],
    "order": ["rising", "falling", "mixed"],
    "amid": ["nothing", "empty line", "empty cells", "header"],
    "above": [[], [["Plant report"], []], [["Site:", "North"], ["Rated:", "2500"], []]],
    "units": [False, True],
    "below": [[], [[], ["Exported by the portal"]]],
    "tail": [[], [""], ["", ""]],
    "line_end": ["\n", "\r\n", "\r"],
    "encoding": ["utf-8", "utf-8-sig", "utf-16", "cp1252"],
    "packing": [None, "gzip", "zip"],
}


def mixes():
    """Few mixes of the forms, in which every form meets every other."""
    chance = random.Random(0)
    choices = [[(name, at) for at in range(len(own))] for name, own in FORMS.items()]
    unmet = {pair for two in combinations(choices, 2) for pair in product(*two)}
    while unmet:
        needed = dict(min(unmet))
        drawn = [
            [(name, needed.get(name, at)) for name, at in map(chance.choice, choices)]
            for _ in range(20)
        ]
        best = max(drawn, key=lambda mix: len(unmet.intersection(combinations(mix, 2))))
        unmet -= set(combinations(best, 2))
        yield SimpleNamespace(**{name: FORMS[name][at] for name, at in best})


def saved(form):
    other_mark = "." if form.decimal == "," else ","
    thousands = form.thousands.replace("the other mark", other_mark)

    def number(value):
        marks = str.maketrans({",": thousands, ".": form.decimal})
        return form.missing if np.isnan(value) else f"{value:,.2f}".translate(marks)

    def stamp(time):
        cells = CLOCKS[form.clock](time)
        return [cells[0].replace(".", form.decimal)] if form.clock == "serial" else cells

    header = [*TIME_NAMES.get(form.clock, ["Timestamp"]), form.target, "Größe"]
    rows = [
        [*stamp(time), number(value), number(1.5)] for time, value in zip(TIMES, POWER, strict=True)
    ]
    rows = {"rising": rows, "falling": rows[::-1], "mixed": rows[1::2] + rows[::2]}[form.order]
    amid = {"empty line": [[]], "empty cells": [[""] * len(header)], "header": [header]}
    rows[40:40] = amid.get(form.amid, [])
    units = [[*[""] * (len(header) - 2), "[kW]", "[m/s]"]] if form.units else []
    lines = [
        form.separator.join(
            f'"{cell}"' if form.quoted or form.separator in cell else cell
            for cell in row + form.tail * bool(row)
        )
        for row in [*form.above, header, *units, *rows, *form.below]
    ]
    data = form.line_end.join([*lines, ""]).encode(form.encoding)
    return {None: data, "gzip": gzip.compress(data), "zip": zipped({"a.csv": data})}[form.packing]


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def assert_is_the_table(plant):
    assert list(plant.times.tz_localize(None)) == list(TIMES)
    np.testing.assert_allclose(plant.values[:, 0, 0], POWER, rtol=1e-6)


@pytest.mark.filterwarnings("ignore")
def test_any_mix_of_forms_reads_back(tmp_path):
    for form in mixes():
        print(form)  # shown if it fails
        (tmp_path / "export").write_bytes(saved(form))
        assert_is_the_table(windzoo.read(tmp_path / "export", target="power"))


def workbook():
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer) as writer:
        pd.DataFrame({"Note": ["Rated"], "Value": [2500]}).to_excel(writer, sheet_name="About")
        frame().to_excel(writer, sheet_name="Data", index=False, startrow=2, startcol=1)
    return buffer.getvalue()


def frame():
    return pd.DataFrame({"time": TIMES, "power": POWER})


SOUND = [frame().to_csv(index=False).encode(), frame().to_parquet(), workbook()]
SOUND += [gzip.compress(SOUND[0]), zipped({"a.csv": SOUND[0]})]


@pytest.mark.parametrize("data", SOUND, ids=["csv", "parquet", "xlsx", "gzip", "zip"])
def test_the_format_is_told_by_content(tmp_path, data):
    (tmp_path / "file.txt").write_bytes(data)
    assert_is_the_table(windzoo.read(tmp_path / "file.txt"))


def damaged(chance):
    data = bytearray(chance.choice([*SOUND, SOUND[0], SOUND[0], b""]))
    for _ in range(chance.randint(1, 4)):
        typed = bytes(chance.choices(b',;"\n\t -:.0123456789eT', k=chance.randint(0, 30)))
        noise = chance.choice([typed, chance.randbytes(chance.randint(0, 20))])
        at = chance.randint(0, len(data))
        data[at : at + chance.choice([0, 1, 9, 10**6])] = noise
    return bytes(data)


@pytest.mark.filterwarnings("ignore")
def test_damaged_bytes_give_a_plant_or_a_windzoo_error(tmp_path):
    for seed in range(500):
        (tmp_path / "file").write_bytes(damaged(random.Random(seed)))
        try:
            assert len(windzoo.read(tmp_path / "file")) > 0
        except WindzooError as error:
            assert len(str(error)) > 20


def test_a_folder_is_one_series_and_its_other_files_are_named(tmp_path):
    for day, rows in frame().groupby(TIMES.day):
        rows.to_csv(tmp_path / f"{day}.csv", index=False, date_format="%m/%d/%Y %H:%M")
    (tmp_path / "readme.txt").write_text("Exported daily.\n")
    with pytest.warns(WindzooWarning, match="readme.txt"):
        assert_is_the_table(windzoo.read(tmp_path))


def test_columns_set_out_with_spaces(tmp_path):
    (tmp_path / "a.txt").write_text(frame().to_string(index=False))
    assert_is_the_table(windzoo.read(tmp_path / "a.txt"))


def read_text(tmp_path, text, **options):
    (tmp_path / "a.csv").write_text(text)
    return windzoo.read(tmp_path / "a.csv", **options)


def test_a_header_of_sites_over_variables(tmp_path):
    text = ",T1,,T2,\ntime,power,wind,power,wind\n2024-01-01,1,5,2,6\n2024-01-02,3,7,4,8\n"
    plant = read_text(tmp_path, text, past=["wind"])
    assert plant.sites == ("T1", "T2")
    assert plant.values.tolist() == [[[1, 5], [2, 6]], [[3, 7], [4, 8]]]


def test_wide_and_long_tables_agree():
    wide = pd.DataFrame({"time": TIMES, "B": POWER, "A": POWER + 1, "wind": 5.0})
    long = wide.melt(["time", "wind"], var_name="turbine", value_name="power")
    one = windzoo.read(wide, target=["A", "B"], past=["wind"])
    other = windzoo.read(long, past=["wind"])
    assert one.sites == other.sites == ("A", "B")
    np.testing.assert_array_equal(one.values, other.values)


def test_two_spellings_of_a_site_are_one_or_are_named():
    rows = pd.DataFrame({"time": TIMES[:3], "site": ["Süd", "Su\u0308d", "SÜD"], "power": 1})
    with pytest.warns(WindzooWarning, match="spelling"):
        assert windzoo.read(rows, site="site").sites == ("SÜD", "Süd")


def test_a_mark_that_could_be_either_is_refused_until_stated(tmp_path):
    text = "time;power\n2024-01-01;950\n2024-01-02;1.234\n"
    with pytest.raises(WindzooError, match="`decimal"):
        read_text(tmp_path, text)
    assert read_text(tmp_path, text, decimal=",").values.ravel().tolist() == [950, 1234]


def test_a_code_is_missing_only_far_from_the_readings():
    times = TIMES[:3]
    with pytest.warns(WindzooWarning, match="9999"):
        small = windzoo.read(pd.DataFrame({"time": times, "power": [5, 9999, 7]}))
    large = windzoo.read(pd.DataFrame({"time": times, "power": [9000, 9999, 12000]}))
    assert np.isnan(small.values[1, 0, 0]) and large.values[1, 0, 0] == 9999


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("", {}, "is empty"),
        ("time,power\n", {}, "no rows"),
        ("time,power\n2024-01-01,1\n2024-01-02,2\n", {"target": "powr"}, "Did you mean 'power'"),
        ("time,a,b\n2024-01-01,1,1\n2024-01-02,2,2\n", {}, "'a', 'b'.*`target"),
        ("time,power\n2024-01-01,1,5\n2024-01-02,2,5\n", {}, "3 cells"),
        ("time,power\n2024-01-01,1\n2024-02-30,2\n2024-03-01,2\n", {}, "2024-02-30"),
        ("time,power\n01/02/2024 01:00,1\n01/02/2024 02:00,2\n", {}, "`dayfirst"),
        ("time,power\n2024-01-01,on\n2024-01-02,off\n", {"target": "power"}, "no numbers"),
        ("time,power\n2024-01-01T01:00Z,1\n2024-01-01T02:00,2\n", {}, "no zone"),
        ("a,b,power\n2024-01-01,2024-02-01,1\n2024-01-02,2024-02-02,2\n", {}, "`time"),
    ],
)
def test_what_is_in_doubt_is_refused(tmp_path, text, options, said):
    with pytest.raises(WindzooError, match=said):
        read_text(tmp_path, text, **options)


def test_a_row_of_totals_and_stray_words_are_reported(tmp_path):
    text = "time,power\n2024-01-01,1\n2024-01-02,Fault\n2024-01-03,2\nTotal,3\n"
    with pytest.warns(WindzooWarning) as caught:
        plant = read_text(tmp_path, text)
    np.testing.assert_array_equal(plant.values.ravel(), [1, np.nan, 2])
    assert all(word in " ".join(str(w.message) for w in caught) for word in ("Total", "Fault"))


@pytest.mark.parametrize("year", [2999, 2150, 1970])
def test_one_far_stamp_builds_no_grid(tmp_path, year):
    with pytest.raises(WindzooError, match=f"{year}.*limit"):
        read_text(tmp_path, frame().to_csv(index=False) + f"{year}-01-01 00:00:00,5\n")


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a.csv": data})])
def test_a_small_archive_does_not_unpack_without_end(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(limits, "FREELY_UNPACKED", 2**22)
    (tmp_path / "a").write_bytes(pack(bytes(5 * 2**20)))
    with pytest.raises(WindzooError, match="limit"):
        windzoo.read(tmp_path / "a")


def test_too_many_columns_or_sites_are_refused(tmp_path):
    with pytest.raises(WindzooError, match="Columns.*limit"):
        read_text(tmp_path, "time" + ",a" * 10_001 + "\n2024-01-01" + ",1" * 10_001 + "\n")
    many = pd.DataFrame({"time": TIMES[0], "site": range(5001), "power": 1})
    with pytest.raises(WindzooError, match="Sites.*limit"):
        windzoo.read(many, site="site")


def test_names_over_two_rows_and_a_unit_above_them(tmp_path):
    text = "単位[MW]\nDATE,TIME,需要,供給力\n,,,火力,風力実績\n"
    text += "2024/5/1,1:00,9,7,2\n2024/5/1,2:00,8,5,3\n"
    (tmp_path / "a.csv").write_text(text, "cp932")
    plant = windzoo.read(tmp_path / "a.csv", time=["DATE", "TIME"], past="需要")
    assert (plant.target, plant.unit) == ("風力実績", "MW")
    assert plant.values[:, 0].tolist() == [[2, 9], [3, 8]]
