// What the panel says about one conflict: a title, a subtitle, content and its charts.
(function (U) {
  "use strict";

  const { html } = U;
  const SAMPLES = 300;
  const MOST_SAMPLES = 1200;
  const ROUNDING_S = 0.003;
  const { STAGES, stroke, reading, roundUp } = U.stages;
  const steps = ([start, end], count = SAMPLES) =>
    Array.from({ length: count + 1 }, (_, k) => start + ((end - start) * k) / count);
  const corners = (motions, [start, end]) =>
    motions.flatMap(({ earliest, latest }) => [...earliest, ...latest]).filter((time) => time >= start && time <= end);

  U.conflictKind = ({ kind, angle_deg: angle }) => U.capital(kind) + (angle >= 0.5 ? ` at ${U.number(angle)}°` : "");

  /** A sample's `metres` is whichever of its two distances is the smaller `share` of its minimum. */
  function sample({ minima }, { pair }, stage, times) {
    return times.map((time) => {
      const apart = U.leastApart(pair[0][stage], pair[1][stage], time, minima.vertical);
      if (!apart) return { time };
      const [enRoute, nearPads] = [apart.level / minima.horizontal, apart.terminal / (minima.terminal ?? 1)];
      const tighter = nearPads < enRoute ? { metres: apart.terminal, near: apart.vertiport } : { metres: apart.level };
      return { time, ...apart, ...tighter, share: Math.min(enRoute, nearPads) };
    });
  }

  const since = (scene, conflict) => (conflict.earlier ? -Infinity : (scene.now ?? -Infinity));

  /** The pair's closest approach in one stage, from now on. A pair may meet twice, so a loss keeps to its own moment. */
  function closestApproach(scene, conflict, stage) {
    const [a, b] = conflict.pair.map((flight) => flight[stage]);
    const [start, end] = [Math.max(since(scene, conflict), a.start, b.start), Math.min(a.end, b.end)];
    if (start > end) return { metres: Infinity, text: "not airborne together" };
    const least = (samples) =>
      samples.reduce((best, each) => (each.share < best.share - 1e-5 ? each : best), {
        share: Infinity,
        metres: Infinity,
      });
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
    if (closest.metres < Infinity)
      return { ...closest, text: U.metres(closest.metres) + (closest.near ? ` near ${closest.near}` : "") };
    const exempt = coarse.some(({ height }) => height < scene.minima.vertical - 1);
    return { ...closest, text: `apart ${exempt ? "by procedure" : "in height"}` };
  }

  /** The time around a conflict, widened to hold the closest approaches that the chart can show. */
  function spanOf(scene, conflict, approaches) {
    const motions = conflict.pair.flatMap(({ before, after }) => [before, after]);
    const moments = [conflict.time_s, ...approaches.map(({ time }) => time)];
    const margin = 90 + Math.max(...motions.map(({ earliest, latest }) => latest[0] - earliest[0]));
    return [Math.max(since(scene, conflict), Math.min(...moments) - margin), Math.max(...moments) + margin];
  }

  U.conflictDetail = function (scene, conflict) {
    const { horizontal, vertical, terminal } = scene.minima;
    const approaches = Object.keys(STAGES).map((stage) => ({ stage, ...closestApproach(scene, conflict, stage) }));
    const charted = approaches.filter(({ metres }) => metres < 8 * horizontal);
    for (const each of approaches) if (each.metres < Infinity && !charted.includes(each)) each.text += ", off the chart";
    const top = roundUp(Math.max(4 * horizontal, ...charted.map(({ metres }) => 1.6 * metres)));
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
    const overGround = ({ ground, level, terminal }) => (ground < 0.8 * Math.min(level, terminal) ? ground : null);
    const nearPads = stages.some(({ samples }) => samples.some((each) => each.terminal < top));
    const dashed = { "stroke-dasharray": "5 3", "stroke-linecap": "butt" };
    const dotted = { "stroke-width": 1.3, "stroke-dasharray": "0.1 3.5" };
    const shared = { span, seek: scene.seek };
    const distance = U.chart({
      ...shared,
      title: "Least possible distance, m",
      top,
      height: 104,
      minimum: horizontal,
      terminal: nearPads && terminal,
      axis: false,
      lines: [...lines(overGround, dotted), ...lines((s) => s.terminal, dashed), ...lines((s) => s.level)],
      marks: charted.map(({ stage, time, metres }) => ({ time, value: metres, colour: STAGES[stage].colour })),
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
    return {
      title: `${conflict.flight_a} and ${conflict.flight_b}`,
      subtitle: `${U.conflictKind(conflict)} · ${U.clock(conflict.time_s)} · ${conflict.resolved ? "resolved" : conflict.earlier ? "too early to mend" : "not resolved"}`,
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
        html(
          "p.remark",
          {},
          nearPads && "Dashed: both are near a vertiport that they use. ",
          anyDotted && `Dotted: separated by height${terminal == null ? ", or by a vertiport's procedure" : ""}.`,
        ),
        html(
          "div.advice",
          {},
          conflict.pair.map((flight) => flight.advisories.length > 0 && U.row(U.adviceRow(scene, flight))),
        ),
      ],
    };
  };
})(window.uamGeo);
