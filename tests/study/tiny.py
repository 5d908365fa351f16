"""A study small enough to repeat."""

from functools import cache

import uam_geo
from tests import small_city
from uam_geo.study.execution.journal import open_journal
from uam_geo.study.execution.pools import open_pool
from uam_geo.study.experiment import run_experiments
from uam_geo.study.spec import SampleSizes, StudySpec, rival_designs

SIZE = SampleSizes(schedules=1, variations=1, priorities=1, intruders=1, curves=1, samples=2, probes=2, work_limit=300)


@cache
def crossroads(trajectories="ideal", **settings):
    """Four vertiports at the ends of two corridors. The batches are short, so that the plans are small."""
    chosen = uam_geo.Settings(trajectories=trajectories, batch="2 min", demand_period="15 min", **settings)
    return uam_geo.network_from_files(small_city.corridors(), small_city.vertiports()[:4], settings=chosen)


def spec(seed=0):
    return StudySpec(rival_designs({"crossroads": crossroads()}, seed), SIZE)


def rows(folder, workers=None, scheduler=None, progress=lambda *_: None):
    """Return every run of the tiny study, without its timings."""
    with open_pool(workers, scheduler) as pool, open_journal(folder, spec().fingerprints()) as journal:
        return untimed(run_experiments(spec(), journal, pool, progress).rows)


def untimed(rows):
    return [{name: value for name, value in row.items() if "cpu_s" not in name} for row in rows]
