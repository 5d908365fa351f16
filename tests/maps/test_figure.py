import io
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.text import Text

from tests.maps import scenes
from uam_geo.maps.figure import result_figure


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text)]


def drawn(axes, label):
    return [collection for collection in axes.collections if collection.get_label() == label]


def test_the_figure_shows_the_conflict_before_and_the_change_after():
    figure = result_figure(scenes.crossing())
    before, after = figure.axes
    np.testing.assert_allclose(drawn(before, "Conflict")[0].get_offsets(), [(250, -250)], atol=0.01)
    assert not drawn(after, "Conflict")
    (route,) = drawn(after, "Changed flight")[0].get_segments()
    np.testing.assert_allclose(route[[0, -1]], [scenes.ENDS["S"], scenes.ENDS["N"]])
    assert {"A and B", "Before: 1 conflict", "After: 0 conflicts, 1 flight changed", "Hold"} <= set(texts(figure))
    assert any("not certified" in text for text in texts(figure))
    assert "Caution: 1 of 4 requests is not flown: D." in texts(figure)


def test_a_failure_is_marked_and_keeps_its_conflicts():
    figure = result_figure(scenes.unresolved())
    assert drawn(figure.axes[1], "Conflict")
    assert "NOT conflict-free: 1 conflict remains." in texts(figure)
    assert any("B cannot wait." in text for text in texts(figure))


@pytest.mark.parametrize(("kind", "signature"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_a_name_with_dollar_signs_is_not_read_as_a_formula(kind, signature):
    name = r"$\oops{$"
    figure = result_figure(scenes.unresolved(suffix=name))
    figure.savefig(file := io.BytesIO(), format=kind, dpi=50)
    assert file.getvalue().startswith(signature)
    assert f"N{name}" in texts(figure)


def test_credits_stand_at_the_foot_and_those_that_do_not_fit_are_counted():
    resolution = scenes.crossing()
    network = replace(resolution.after.network, credits=("x" * 500, "© A $ B $", "Survey"))
    figure = result_figure(replace(resolution, after=replace(resolution.after, network=network)))
    assert "Data: © A $ B $; Survey; 1 credit not shown" in texts(figure)
    assert not any(text.startswith("Data") for text in texts(result_figure(resolution)))
