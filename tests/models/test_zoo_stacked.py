import pytest
import zoo

SAVED = []


@pytest.mark.parametrize("name", zoo.STACKED)
def test_the_model_passes_its_checks(name, tmp_path):
    zoo.check(name, tmp_path, SAVED)


def test_those_models_forecast_the_same_in_a_new_process():
    zoo.reopen(SAVED)
