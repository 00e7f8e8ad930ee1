"""Each option is declared once, and all that lists options follows the declarations."""

import inspect
import json
import pickle
import zipfile
from pathlib import Path

import pytest
from plants import wind_plant

import windzoo
from windzoo.cli.options import Data, Forecasting
from windzoo.options import Options, declarations


def test_the_flags_and_the_docstring_cover_forecaster_s_arguments():
    arguments = set(inspect.signature(windzoo.Forecaster).parameters)
    assert {flag.name for flag in Forecasting.flags()} == arguments - {"loss", "callbacks"}
    assert set(windzoo.Forecaster().options) == arguments
    for name in arguments:
        assert f"\n    {name}: " in windzoo.Forecaster.__doc__


def test_the_data_flags_are_the_arguments_of_read():
    arguments = set(inspect.signature(windzoo.read).parameters)
    assert {flag.name for flag in Data.flags()} == arguments - {"source", "learned"}


def test_the_manual_lists_every_shared_flag():
    manual = (Path(__file__).parents[1] / "docs/cli.md").read_text("utf-8")
    flags = [flag.spelling for flag in (*Data.flags(), *Forecasting.flags())]
    assert [flag for flag in flags if f"`{flag}" not in manual] == []


def test_a_forecaster_shows_and_copies_its_options():
    forecaster = windzoo.Forecaster("ridge", horizon="6h", total=True, seed=0)
    assert repr(forecaster) == "Forecaster(model='ridge', horizon='6h', total=True)"
    assert pickle.loads(pickle.dumps(forecaster)).options == forecaster.options
    assert len({forecaster, windzoo.Forecaster(**forecaster.options)}) == 2


def test_a_saved_forecaster_keeps_all_options_but_where_it_ran(tmp_path):
    forecaster = windzoo.Forecaster("persistence", horizon=2, data_delay="1h", jobs=1)
    forecaster.fit(wind_plant(days=5)).save(tmp_path / "model")
    with zipfile.ZipFile(tmp_path / "model") as archive:
        stored = json.loads(archive.read("forecaster.json"))["options"]
    left_out = {"jobs", "cluster", "start_from", "callbacks", "loss"}  # a loss only if one is given
    assert set(stored) == set(declarations(Options)) - left_out
    assert stored["data_delay"] == "1h"


@pytest.mark.parametrize(
    ("name", "needed"), [("backtest", {"test_from": "2024-01-04"}), ("tune", {}), ("audit", {})]
)
def test_a_misspelt_option_is_named_with_the_nearest(name, needed):
    with pytest.raises(windzoo.WindzooError, match="Did you mean 'horizon'"):
        getattr(windzoo, name)(wind_plant(days=5), horizn=2, **needed)


def test_settings_as_text_are_refused_with_their_right_form():
    plant = wind_plant(days=5)
    way_out = "`settings={'units': 64}`"
    with pytest.raises(windzoo.WindzooError, match=way_out):
        windzoo.Forecaster("ridge", settings="lookback=3").fit(plant)
    with pytest.raises(windzoo.WindzooError, match=way_out):
        windzoo.backtest(plant, "ridge", test_from="2024-01-04", horizon=2, settings="lookback=3")
