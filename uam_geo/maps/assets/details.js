// What the panel says about one conflict or one flight. Each returns a title, a subtitle, content and its charts.
(function (U) {
  "use strict";

  const { html, colours } = U;
  const SAMPLES = 300;
  const MOST_SAMPLES = 3600;
  const ROUNDING_S = 0.003;
  const STAGES = {
    before: { name: "Before", colour: colours.conflict, width: 4, opacity: 0.7 },
    after: { name: "After", colour: colours.changed, width: 2, opacity: 1 },
  };
  const stroke = (stage) => ({
    stroke: STAGES[stage].colour,
    "stroke-width": STAGES[stage].width,
    "stroke-opacity": STAGES[stage].opacity,
  });
  const swatch = (style) => U.icon(U.shapes.line, style);
  const roundUp = (value, step = 10 ** Math.floor(Math.log10(value))) => Math.ceil(value / step) * step;
  const steps = ([start, end], count = SAMPLES) =>
    Array.from({ length: count + 1 }, (_, k) => start + ((end - start) * k) / count);
  const corners = (motions, [start, end]) =>
    motions.flatMap(({ earliest, latest }) => [...earliest, ...latest]).filter((time) => time >= start && time <= end);

  U.conflictKind = ({ kind, angle_deg: angle }) => U.capital(kind) + (angle >= 0.5 ? ` at ${U.number(angle)}°` : "");
  U.journey = ({ kind, after }) => (kind === "intruder" ? "Intruder" : `${after.from} → ${after.to}`);
  U.cost = ({ delay_s: delay, energy_kwh: energy }) =>
    [
      Math.abs(delay) >= 0.5 && U.signed(delay, U.duration(delay)),
      Math.abs(energy) >= 0.05 && U.signed(energy, `${U.number(Math.abs(energy), 1)} kWh`),
    ]
      .filter(Boolean)
      .join(", ");

  const sample = (scene, { pair }, stage, times) =>
    times.map((time) => ({ time, ...U.leastApart(pair[0][stage], pair[1][stage], time, scene.minima.vertical) }));

  /** The pair's closest approach in one stage, from now on. A pair may meet twice, so a loss keeps to its own moment. */
  function closestApproach(scene, conflict, stage) {
    const [a, b] = conflict.pair.map((flight) => flight[stage]);
    const [start, end] = [Math.max(scene.now ?? -Infinity, a.start, b.start), Math.min(a.end, b.end)];
    if (start > end) return { level: Infinity, text: "not airborne together" };
    const least = (samples) =>
      samples.reduce((best, each) => (each.level < best.level - 0.01 ? each : best), { level: Infinity });
    const around = (time, reach) =>
      least(sample(scene, conflict, stage, steps([Math.max(start, time - reach), Math.min(end, time + reach)])));
    const count = Math.min(MOST_SAMPLES, Math.ceil(end - start) + 1);
    const own = stage === conflict.stage && conflict.distance_m != null;
    const coarse = own
      ? []
      : sample(scene, conflict, stage, [...steps([start, end], count), ...corners([a, b], [start, end])]);
    const closest = own
      ? around(conflict.time_s, ROUNDING_S)
      : least([least(coarse), around(least(coarse).time ?? start, (end - start) / count)]);
    const exempt = coarse.some(({ height }) => height < scene.minima.vertical - 1);
    return {
      ...closest,
      text: closest.level < Infinity ? U.metres(closest.level) : `apart ${exempt ? "by procedure" : "in height"}`,
    };
  }

  /** The time around a conflict, widened to hold the closest approaches that the chart can show. */
  function spanOf(scene, conflict, approaches) {
    const motions = conflict.pair.flatMap(({ before, after }) => [before, after]);
    const moments = [conflict.time_s, ...approaches.map(({ time }) => time)];
    const margin = 90 + Math.max(...motions.map(({ earliest, latest }) => latest[0] - earliest[0]));
    return [Math.max(scene.now ?? -Infinity, Math.min(...moments) - margin), Math.max(...moments) + margin];
  }

  const reading = (stage, text) =>
    html("span", {}, swatch(stroke(stage)), STAGES[stage].name, " ", text && html("b", {}, text));

  function advisoryList(advisories, scene, numbered) {
    return html(
      "div.advice",
      {},
      advisories.map((advisory, k) =>
        U.row({
          icon: numbered ? html("span.badge", {}, String(k + 1)) : U.flightIcon(scene.flights.get(advisory.flight)),
          title: numbered ? U.capital(advisory.text) : `${advisory.flight}: ${advisory.text}`,
          aside: numbered && U.clock(advisory.time_s),
          text: numbered && U.cost(advisory),
          click: () => scene.showAdvisory(advisory),
        }),
      ),
    );
  }

  U.conflictDetail = function (scene, conflict) {
    const { horizontal, vertical } = scene.minima;
    const approaches = Object.keys(STAGES).map((stage) => ({ stage, ...closestApproach(scene, conflict, stage) }));
    const charted = approaches.filter(({ level }) => level < 8 * horizontal);
    for (const each of approaches) if (each.level < Infinity && !charted.includes(each)) each.text += ", off the chart";
    const top = roundUp(Math.max(4 * horizontal, ...charted.map(({ level }) => 1.6 * level)));
    const span = spanOf(scene, conflict, charted);
    const stages = Object.keys(STAGES).map((stage) => {
      const times = [
        ...steps(span),
        ...corners(
          conflict.pair.map((flight) => flight[stage]),
          span,
        ),
        ...charted.map(({ time }) => time),
      ];
      return {
        stage,
        samples: sample(
          scene,
          conflict,
          stage,
          times.sort((s, t) => s - t),
        ),
      };
    });
    const lines = (value, style) =>
      stages.map(({ stage, samples }) => ({
        samples: samples.map((s) => [s.time, value(s)]),
        style: { ...stroke(stage), ...style },
      }));
    const overGround = ({ ground, level }) => (ground < 0.8 * level ? ground : null);
    const dotted = { "stroke-width": 1.3, "stroke-dasharray": "0.1 3.5" };
    const shared = { span, seek: scene.seek };
    const distance = U.chart({
      ...shared,
      title: "Least possible distance, m",
      top,
      height: 104,
      minimum: horizontal,
      axis: false,
      lines: [...lines(overGround, dotted), ...lines(({ level }) => level)],
      marks: charted.map(({ stage, time, level }) => ({ time, value: level, colour: STAGES[stage].colour })),
    });
    const height = U.chart({
      ...shared,
      title: "Least possible height difference, m",
      top: roundUp(2 * vertical),
      height: 38,
      minimum: vertical,
      lines: lines((s) => s.height),
    });
    const anyDotted = stages.some(({ samples }) => samples.some((each) => (overGround(each) ?? Infinity) < top));
    const advisories = conflict.pair.flatMap((flight) => flight.advisories);
    return {
      title: `${conflict.flight_a} and ${conflict.flight_b}`,
      subtitle: `${U.conflictKind(conflict)} · ${U.clock(conflict.time_s)} · ${conflict.resolved ? "resolved" : "not resolved"}`,
      charts: [distance, height],
      content: [
        conflict.distance_m == null &&
          html(
            "p.remark",
            {},
            "They keep the minima, but follow each other sooner than a pad's headway or the rule allows.",
          ),
        html(
          "div.readings",
          {},
          approaches.map(({ stage, text }) => reading(stage, text)),
        ),
        distance.node,
        height.node,
        anyDotted && html("p.remark", {}, "Dotted: separated by height, or by a vertiport's procedure."),
        advisoryList(advisories.slice(0, 3), scene, false),
        advisories.length > 3 &&
          html("p.remark", {}, `And ${advisories.length - 3} more. Click one to see all for that flight.`),
      ],
    };
  };

  U.flightDetail = function (scene, flight) {
    const { before, after, delay, kind } = flight;
    const stages = flight.changed ? Object.keys(STAGES) : ["after"];
    const profile = U.chart({
      title: "Height at the earliest times, m",
      span: [Math.min(before.start, after.start), Math.max(before.end, after.end)],
      top: roundUp(1.1 * Math.max(...[...before.points, ...after.points].map((point) => point[2]))),
      height: 48,
      seek: scene.seek,
      lines: stages.map((stage) => ({
        samples: flight[stage].points.map((point, k) => [flight[stage].earliest[k], point[2]]),
        style: stroke(stage),
      })),
    });
    const windows = [
      ...new Set(
        [Math.min, Math.max].map((pick) =>
          U.duration(pick(...after.latest.map((time, k) => time - after.earliest[k]))),
        ),
      ),
    ];
    const facts = [
      [kind === "intruder" ? "Appears" : "Leaves", U.clock(after.start)],
      [kind === "intruder" ? "Gone" : "Arrives", U.clock(after.earliest.at(-1))],
      ["Window", windows.join(" to ")],
      kind === "intruder"
        ? ["Uncertainty", U.metres(after.radius)]
        : ["Against plan", Math.abs(delay) < 0.5 ? "on time" : U.signed(delay, U.duration(delay))],
    ];
    return {
      title: flight.id,
      subtitle: (kind === "priority" ? "Priority flight · " : "") + U.journey(flight),
      charts: [profile],
      content: [
        html(
          "dl.facts",
          {},
          facts.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))),
        ),
        flight.advisories.length
          ? advisoryList(flight.advisories, scene, true)
          : html("p.remark", {}, kind === "intruder" ? "An intruder takes no advice." : "It has no advisory."),
        profile.node,
        flight.changed &&
          html(
            "div.readings",
            {},
            stages.map((stage) => reading(stage)),
          ),
      ],
    };
  };
})(window.uamGeo);
