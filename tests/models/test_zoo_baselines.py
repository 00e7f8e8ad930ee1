import pytest
import zoo

from windzoo.evaluation.audit.check_model import check_reopening

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", zoo.BASELINES)
def test_the_model_passes_its_checks(name, tmp_path_factory):
    assert zoo.checked(name, tmp_path_factory).path.is_file()


def test_each_model_forecasts_the_same_in_a_new_process_with_no_custom_objects(tmp_path_factory):
    check_reopening([zoo.checked(name, tmp_path_factory) for name in zoo.BASELINES])
