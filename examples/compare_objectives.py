"""Resolve one disruption under each objective, and compare who pays for it."""

import uam_geo

network = uam_geo.demo_network()
plan = uam_geo.schedule(network, uam_geo.random_requests(network, 30, seed=1))
event = uam_geo.draw_event(plan, "priority", seed=1)

for objective in ("waypoints", "arrival", "fair"):
    result = uam_geo.deconflict(plan, [event], settings=plan.settings.replace(objective=objective))
    print(
        f"{objective:>9}: {result.status}, {result.advisories['flight'].nunique()} flights changed, "
        f"{result.total_delay_s:.0f} s of delay in all, at most {max(result.delays_s.values()):.0f} s for one"
    )
