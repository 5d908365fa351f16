"""Resolve a morning's disruptions one by one, store the result, and go on from it later."""

import uam_geo

network = uam_geo.demo_network()
plan = uam_geo.schedule(network, uam_geo.random_requests(network, 30, seed=2))
by_departure = sorted(plan.flights, key=lambda flight: flight.departure_s)

morning = uam_geo.replay(plan, [uam_geo.Delay(flight.id, "4 min") for flight in (by_departure[2], by_departure[12])])
for step in morning:
    print(step.verdict)
morning[-1].save("out/day")

so_far = uam_geo.load_result("out/day")
origin, destination = network.vertiports["id"].iloc[:2]
ambulance = uam_geo.Priority("MEDIC", origin, destination, time=so_far.now_s + 300)
result = uam_geo.deconflict(so_far, [ambulance], settings=so_far.settings.replace(escalate=True))

print(result.verdict)
print(f"MEDIC arrives {result.delays_s['MEDIC']:.0f} s later than it asked to.")
result.save("out/day")
