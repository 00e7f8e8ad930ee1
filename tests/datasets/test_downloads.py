import hashlib
import io
import zipfile

import pytest

from windzoo import WindzooError, datasets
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


def zipped(name, content):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as file:
        file.writestr(name, content)
    return archive.getvalue()


IN_WHEEL = sources.WheelSource(
    SOURCE.name, "farm-1.0-py3-none-any.whl", SOURCE.sha256, ("data/all.zip", "a.csv")
)


def test_a_file_is_taken_out_of_a_wheel_once_and_the_wheel_is_not_kept(serve, monkeypatch):
    asked = []
    wheel = zipped("data/all.zip", zipped("a.csv", b"right"))
    host = serve(lambda path: (asked.append(path) or 200, wheel))
    monkeypatch.setattr(sources, "WHEEL_HOST", host)
    assert IN_WHEEL.fetch(None).read_bytes() == IN_WHEEL.fetch(None).read_bytes() == b"right"
    assert asked == ["/packages/py3/f/farm/farm-1.0-py3-none-any.whl"]
    assert [path.name for path in sources.downloads().rglob("*.*")] == ["a.csv"]


@pytest.mark.parametrize(
    "wheel", [b"an error page", zipped("other", b""), zipped("data/all.zip", zipped("a.csv", b"x"))]
)
def test_another_wheel_is_refused_and_leaves_nothing(serve, monkeypatch, wheel):
    monkeypatch.setattr(sources, "WHEEL_HOST", serve(lambda path: (200, wheel)))
    with pytest.raises(WindzooError, match="checksum.*Fetch a.csv in data/all.zip in http"):
        IN_WHEEL.fetch(None)
    assert not list(sources.downloads().rglob("*.*"))


@pytest.mark.parametrize(
    ("loader", "source"),
    [
        (datasets.gefcom_wind, sources.GEFCOM_WIND[0]),
        (datasets.gefcom_solar, sources.GEFCOM_SOLAR),
        (datasets.la_haute_borne_full, sources.LA_HAUTE_BORNE),
        (datasets.pvod, sources.PVOD_METADATA),
        (datasets.state_grid, sources.STATE_GRID),
    ],
)
def test_a_loader_refuses_a_changed_file(loader, source, tmp_path):
    (tmp_path / source.name).parent.mkdir()
    (tmp_path / source.name).write_text("time,power\n")
    with pytest.raises(WindzooError, match="is not the published file"):
        loader(tmp_path)
