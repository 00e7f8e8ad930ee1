import pandas as pd

from windzoo.support import plots


def test_a_legend_shows_every_name_and_none_of_matplotlib_s_automatic_labels():
    with plots.canvas() as (figure, axes):
        axes.plot([0, 1], label="_north")
        axes.plot([1, 0])
        axes.fill_between([0, 1], [0, 1])
        axes.bar([0], [1])
        plots.legend(axes)
    [legend] = figure.legends
    assert [text.get_text() for text in legend.get_texts()] == ["_north"]


def test_long_names_keep_their_ends_and_their_legend_fits_the_figure():
    with plots.canvas() as (figure, axes):
        for number in range(5):
            axes.plot([0, 1], label=f"{'a long name ' * 9}{number}")
        plots.legend(axes)
    [legend] = figure.legends
    assert [text.get_text()[-1] for text in legend.get_texts()] == list("01234")
    assert legend.get_window_extent().width < figure.bbox.width


def test_an_axis_that_ends_in_another_month_names_both():
    days = pd.date_range("2024-02-20", "2024-03-01")
    with plots.canvas() as (figure, axes):
        axes.plot(plots.time_axis(axes, days), range(len(days)))
    figure.draw_without_rendering()
    assert axes.xaxis.get_offset_text().get_text() == "2024-Feb to 2024-Mar"
