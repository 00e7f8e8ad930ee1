"""The fuzzer's sound files are read, and what it once found stays mended."""

import runpy
from pathlib import Path

import pytest

FUZZER = runpy.run_path(str(Path(__file__).parents[2] / "tools/fuzz_reader.py"))
FINDS = {
    "repeats with no other column": (b"time\n" + b"2024-01-01\n2024-01-02\n" * 9, {}, "refused"),
    "a column with the name of a helper": (
        b"time,\0,power\n" + b"2024-01-01,1,5\n2024-01-01,2,6\n2024-01-02,1,7\n2024-01-02,2,8\n",
        {},
        "refused",
    ),
}


def test_each_sound_file_is_read(tmp_path):
    ends = [FUZZER["outcome"](case, tmp_path / "file") for case in FUZZER["sound_files"]()]
    assert ends == ["read"] * len(ends)


def test_a_case_depends_on_its_number_alone():
    assert FUZZER["case"](7) == FUZZER["case"](7) != FUZZER["case"](8)


@pytest.mark.parametrize(("data", "options", "end"), FINDS.values(), ids=FINDS)
def test_a_find_ends_with_no_traceback(tmp_path, data, options, end):
    assert FUZZER["outcome"](FUZZER["Case"](data, options), tmp_path / "file") == end
