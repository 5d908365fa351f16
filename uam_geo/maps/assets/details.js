// What the panel says about one conflict or one flight. Each returns a title, a subtitle, content and its charts.
(function (U) {
  "use strict";

  const { html, colours } = U;
  const SAMPLES = 300;
  const ROUNDING_S = 0.003;
  const STAGES = {
    before: { name: "Before", colour: colours.conflict, width: 4, opacity: 0.7 },
    after: { name: "After", colour: colours.changed, width: 2, opacity: 1 },
  };
  const stroke = (stage) => ({ stroke: STAGES[stage].colour, "stroke-width": STAGES[stage].width, "stroke-opacity": STAGES[stage].opacity });
  const swatch = (style) => U.icon(U.shapes.line, style);
  const roundUp = (value, step = 10 ** Math.floor(Math.log10(value))) => Math.ceil(value / step) * step;
  const steps = ([start, end]) => Array.from({ length: SAMPLES + 1 }, (_, k) => start + ((end - start) * k) / SAMPLES);

  U.conflictKind = ({ kind, angle_deg: angle }) => U.capital(kind) + (angle >= 0.5 ? ` at ${U.number(angle)}°` : "");
  U.journey = ({ kind, after }) => (kind === "intruder" ? "Intruder" : `${after.from} → ${after.to}`);
  U.cost = ({ delay_s: delay, energy_kwh: energy }) =>
    [Math.abs(delay) >= 0.5 && U.signed(delay, U.duration(delay)), Math.abs(energy) >= 0.05 && U.signed(energy, `${U.number(Math.abs(energy), 1)} kWh`)].filter(Boolean).join(", ");

  /** The pair's distances over a span in one stage, and the closest. A pair may meet twice: a loss keeps to its own moment. */
  function approach(scene, conflict, stage, span) {
    const [a, b] = conflict.pair.map((flight) => flight[stage]);
    const apart = (time) => ({ time, ...U.leastApart(a, b, time, scene.minima.vertical) });
    const reported = scene.conflicts[stage].filter(({ pair }) => pair.every((flight) => conflict.pair.includes(flight)));
    const corners = [a, b].flatMap(({ earliest, latest }) => [...earliest, ...latest]);
    const times = [...steps(span), ...corners, ...reported.map(({ time_s }) => time_s)];
    const samples = times.filter((time) => time >= span[0] && time <= span[1]).sort((s, t) => s - t).map(apart);
    const closer = (best, sample) => (sample.level < best.level - 0.01 ? sample : best);
    const none = { level: Infinity };
    const own = stage === conflict.stage && conflict.distance_m != null;
    const [near, reach] = own ? [conflict.time_s, ROUNDING_S] : [samples.reduce(closer, none).time, (span[1] - span[0]) / SAMPLES];
    const closest = near == null ? none : steps([Math.max(span[0], near - reach), Math.min(span[1], near + reach)]).map(apart).reduce(closer, none);
    if (closest !== none) samples.splice(samples.findIndex(({ time }) => time >= closest.time), 0, closest);
    return { stage, samples, closest };
  }

  /** The time around a conflict, widened to hold the moment when the pair is nearest in either stage. */
  function spanOf(scene, conflict) {
    const motions = conflict.pair.flatMap(({ before, after }) => [before, after]);
    const whole = [Math.max(scene.now ?? -Infinity, Math.min(...motions.map(({ start }) => start))), Math.max(...motions.map(({ end }) => end))];
    const nearest = Object.keys(STAGES).map((stage) => approach(scene, conflict, stage, whole).closest);
    const moments = [conflict.time_s, ...nearest.filter(({ level }) => level < 4 * scene.minima.horizontal).map(({ time }) => time)];
    const margin = 90 + Math.max(...motions.map(({ earliest, latest }) => latest[0] - earliest[0]));
    return [Math.max(Math.min(whole[0], conflict.time_s), Math.min(...moments) - margin), Math.max(...moments) + margin];
  }

  function reading({ stage, samples, closest }) {
    const together = samples.some(({ ground }) => ground != null);
    const text = closest.level < Infinity ? U.metres(closest.level) : together ? "never at one level" : "not airborne together";
    return html("span", { "data-stage": stage }, swatch(stroke(stage)), STAGES[stage].name, " ", html("b", {}, text));
  }

  function advisoryList(advisories, scene, numbered) {
    return html("div.advice", {}, advisories.map((advisory, k) => U.row({
      icon: numbered ? html("span.badge", {}, String(k + 1)) : U.flightIcon(scene.flights.get(advisory.flight)),
      title: numbered ? U.capital(advisory.text) : `${advisory.flight}: ${advisory.text}`,
      aside: numbered && U.clock(advisory.time_s),
      text: numbered && U.cost(advisory),
      click: () => scene.showAdvisory(advisory),
    })));
  }

  U.conflictDetail = function (scene, conflict) {
    const { horizontal, vertical } = scene.minima;
    const span = spanOf(scene, conflict);
    const stages = Object.keys(STAGES).map((stage) => approach(scene, conflict, stage, span));
    const lines = (value, style) => stages.map(({ stage, samples }) => ({ samples: samples.map((s) => [s.time, value(s)]), style: { ...stroke(stage), ...style } }));
    const overGround = ({ ground, level }) => (ground < level - 1 ? ground : null);
    const dotted = { "stroke-width": 1.3, "stroke-dasharray": "0.1 3.5" };
    const top = roundUp(4 * horizontal);
    const shared = { span, seek: scene.seek };
    const distance = U.chart({
      ...shared, title: "Least possible distance, m", top, height: 104, minimum: horizontal, axis: false,
      lines: [...lines(overGround, dotted), ...lines(({ level }) => level)],
      marks: stages.map(({ stage, closest }) => ({ time: closest.time, value: closest.level, colour: STAGES[stage].colour })),
    });
    const height = U.chart({ ...shared, title: "Least possible height difference, m", top: roundUp(2 * vertical), height: 38, minimum: vertical, lines: lines((s) => s.height) });
    const anyDotted = stages.some(({ samples }) => samples.some((sample) => (overGround(sample) ?? Infinity) < top));
    const advisories = conflict.pair.flatMap((flight) => flight.advisories);
    return {
      title: `${conflict.flight_a} and ${conflict.flight_b}`,
      subtitle: `${U.conflictKind(conflict)} · ${U.clock(conflict.time_s)} · ${conflict.resolved ? "resolved" : "not resolved"}`,
      charts: [distance, height],
      content: [
        conflict.distance_m == null && html("p.remark", {}, "They keep the minima, but follow each other sooner than a pad's headway or the rule allows."),
        html("div.readings", {}, stages.map(reading)),
        distance.node,
        height.node,
        anyDotted && html("p.remark", {}, "Dotted: apart in height, or by the vertiport's procedure."),
        advisoryList(advisories.slice(0, 3), scene, false),
        advisories.length > 3 && html("p.remark", {}, `And ${advisories.length - 3} more: click one to see all of its flight's.`),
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
      lines: stages.map((stage) => ({ samples: flight[stage].points.map((point, k) => [flight[stage].earliest[k], point[2]]), style: stroke(stage) })),
    });
    const windows = [...new Set([Math.min, Math.max].map((pick) => U.duration(pick(...after.latest.map((time, k) => time - after.earliest[k])))))];
    const facts = [
      [kind === "intruder" ? "Appears" : "Leaves", U.clock(after.start)],
      [kind === "intruder" ? "Gone" : "Arrives", U.clock(after.earliest.at(-1))],
      ["Window", windows.join(" to ")],
      kind === "intruder" ? ["Uncertainty", U.metres(after.radius)] : ["Against plan", Math.abs(delay) < 0.5 ? "on time" : U.signed(delay, U.duration(delay))],
    ];
    return {
      title: flight.id,
      subtitle: (kind === "priority" ? "Priority flight · " : "") + U.journey(flight),
      charts: [profile],
      content: [
        html("dl.facts", {}, facts.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value)))),
        flight.advisories.length
          ? advisoryList(flight.advisories, scene, true)
          : html("p.remark", {}, kind === "intruder" ? "An intruder takes no advice." : "It has no advisory."),
        profile.node,
        flight.changed && html("div.readings", {}, stages.map((stage) => html("span", {}, swatch(stroke(stage)), STAGES[stage].name))),
      ],
    };
  };
})(window.uamGeo);
