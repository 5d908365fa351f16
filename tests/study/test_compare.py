"""Two designs under the same samples of demand."""

import pytest
from scipy import stats

import uam_geo
from tests.study.design.test_improve import planted_crossing
from uam_geo.study.design.changes import Change, rebuilt


def test_the_paired_change_has_students_interval_and_a_verdict(tmp_path):
    network, demand = planted_crossing()
    raised = rebuilt(network, [Change("level", "", "", "", ((0, {"height_m": 900.0}),))])
    designs = {"today": network, "same": network, "raised": raised}
    found = uam_geo.compare_designs(designs, demand, out=tmp_path, samples=4, workers=1)
    assert set(found.tables["runs"]["run"]) == {"traffic"}
    waits = found.tables["runs"].pivot(index="sample", columns="design", values="mean_wait_s").astype(float)
    expected = stats.ttest_rel(waits["raised"], waits["today"]).confidence_interval()
    _, same, better = (design["comparison"][0] for design in found.summary["designs"])
    assert (better["change_low"], better["change_high"]) == pytest.approx(tuple(expected), abs=1e-3)
    assert (better["real"], better["verdict"], same["real"], same["verdict"]) == (True, "better", False, "no change")
    assert found.summary["designs"][2]["headline"].endswith("The change is real: better than the baseline.")
    with pytest.raises(uam_geo.InputError, match="two designs"):
        uam_geo.compare_designs({"today": network}, demand, out=tmp_path)
