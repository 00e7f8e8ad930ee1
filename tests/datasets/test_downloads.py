import hashlib

import pytest

from windzoo import WindzooError
from windzoo.datasets import sources

SOURCE = sources.Source("farm/a.csv", "owner/repo/a.csv", hashlib.sha256(b"right").hexdigest())


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("WINDZOO_DATA", str(tmp_path / "cache"))


def test_a_file_is_downloaded_once(serve, monkeypatch):
    asked = []
    monkeypatch.setattr(sources, "HOST", serve(lambda path: (asked.append(path) or 200, b"right")))
    assert SOURCE.fetch(None).read_bytes() == SOURCE.fetch(None).read_bytes() == b"right"
    assert asked == ["/owner/repo/a.csv"]


@pytest.mark.parametrize(("status", "cause"), [(200, "checksum"), (404, "failed")])
def test_a_failure_says_which_file_to_put_where(serve, monkeypatch, tmp_path, status, cause):
    monkeypatch.setattr(sources, "HOST", serve(lambda path: (status, b"wrong")))
    with pytest.raises(WindzooError, match=f"{cause}.*save it as {tmp_path}/farm/a.csv"):
        SOURCE.fetch(tmp_path)
