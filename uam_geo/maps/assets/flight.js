// What the panel says about one flight or one request: a row of a list, or a title, a subtitle, content and charts.
(function (U) {
  "use strict";

  const { html } = U;
  const { STAGES, stroke, reading, roundUp } = U.stages;
  const MOST_PLACES = 12;

  U.journey = ({ kind, after }) => (kind === "intruder" ? "Intruder" : `${after.from} → ${after.to}`);
  U.lateness = ({ delay }) => Math.abs(delay) >= 0.5 && U.signed(delay, U.duration(delay));

  const cost = ({ delay_s: delay, energy_kwh: energy }) =>
    [U.lateness({ delay }), Math.abs(energy) >= 0.05 && U.signed(energy, `${U.number(Math.abs(energy), 1)} kWh`)]
      .filter(Boolean)
      .join(", ");

  const whole = (value) => U.number(value);

  const facts = (pairs) =>
    html(
      "dl.facts",
      {},
      pairs.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))),
    );

  /** "450 m", or the least and the greatest of some values where they read differently. */
  const range = (values, write) => [...new Set([Math.min(...values), Math.max(...values)].map(write))].join(" to ");

  /** The level that was chosen for it, or else the heights of its cruise. */
  U.level = ({ level, cruise, points }) =>
    range(level == null ? points.slice(cruise[0], cruise[1] + 1).map((point) => point[2]) : [level], whole) + " m";

  function way({ from, by, to }) {
    const rest = by.length - MOST_PLACES;
    const places = rest > 1 ? [...by.slice(0, MOST_PLACES), `${rest} more`] : by;
    return [from, ...places, to].join(" › ");
  }

  /** All that one flight is told, as one entry of a list. */
  U.adviceRow = (scene, flight) => ({
    icon: U.flightIcon(flight),
    title: flight.id,
    aside: U.facts(U.journey(flight), U.lateness(flight)),
    text: flight.advisories.map(({ time_s: time, text }) =>
      html("span.step", {}, html("time", {}, U.clock(time)), html("span", {}, U.capital(text))),
    ),
    click: () => scene.showMoment(flight.advisories[0]),
  });

  function advisoryList(scene, { advisories }) {
    const row = (advisory, k) =>
      U.row({
        icon: html("span.badge", {}, String(k + 1)),
        title: U.capital(advisory.text),
        aside: U.clock(advisory.time_s),
        text: cost(advisory),
        click: () => scene.showMoment(advisory),
      });
    return html("div.advice", {}, advisories.map(row));
  }

  function charts(scene, flight, stages) {
    const span = [Math.min(flight.before.start, flight.after.start), Math.max(flight.before.end, flight.after.end)];
    const chart = (title, samplesOf, axis) => {
      const lines = stages.map((stage) => ({ samples: samplesOf(flight[stage]), style: stroke(stage) }));
      const most = Math.max(1, ...lines.flatMap(({ samples }) => samples.map(([, value]) => value)));
      const top = roundUp(1.05 * most, 10 ** Math.floor(Math.log10(most / 2)));
      return U.chart({ title, span, top, height: 42, seek: scene.seek, lines, axis });
    };
    // A leg of no duration has no speed.
    const knots = (motion) =>
      motion.earliest.slice(1).flatMap((end, leg) => {
        const [start, speed] = [motion.earliest[leg], motion.speed(leg) / U.KNOT_M_S];
        return end - start > 0.1 ? [start, end].map((time) => [time, speed]) : [];
      });
    const heights = ({ points, earliest }) => points.map((at, k) => [earliest[k], at[2]]);
    // The side profile shows the height too, but not how it was changed.
    const side = U.profile(scene.sides, flight, scene.seek);
    const needsHeights = !side || flight.changed;
    return [
      side,
      chart("Speed, kt", knots, !needsHeights),
      needsHeights && chart("Height at the earliest times, m", heights),
    ].filter(Boolean);
  }

  U.flightDetail = function (scene, flight) {
    const { before, after, kind } = flight;
    const stages = flight.changed ? Object.keys(STAGES) : ["after"];
    const [intruder, drawn] = [kind === "intruder", charts(scene, flight, stages)];
    const windows = after.latest.map((time, k) => time - after.earliest[k]);
    const times = [
      [intruder ? "Appears" : "Leaves", U.clock(after.start)],
      [intruder ? "Gone" : "Arrives", U.clock(after.earliest.at(-1))],
      ["Window", range(windows, U.duration)],
      intruder ? ["Uncertainty", U.metres(after.radius)] : ["Against plan", U.lateness(flight) || "on time"],
    ];
    const trip = !intruder && [
      ["Aircraft", flight.aircraft],
      ["Level", U.level(after)],
      ["Distance", U.metres(after.length)],
      ["Energy", `${U.number(after.energy, after.energy < 10 ? 2 : 1)} kWh`],
    ];
    return {
      title: flight.id,
      subtitle: U.facts(kind === "priority" && "Priority flight", U.journey(flight)),
      charts: drawn,
      content: [
        facts([...times, ...(trip || [])]),
        trip && html("p.remark", {}, `Route: ${way(after)}`, flight.rerouted && `, in place of ${way(before)}`),
        flight.advisories.length
          ? advisoryList(scene, flight)
          : html("p.remark", {}, intruder ? "An intruder takes no advice." : "It has no advisory."),
        ...drawn.map(({ node }) => node),
        flight.changed &&
          html(
            "div.readings",
            {},
            stages.map((stage) => reading(stage)),
          ),
      ],
    };
  };

  U.requestDetail = ({ id, from, to, time, reason }) => ({
    title: id,
    subtitle: `${from} → ${to} · not flown`,
    content: [html("p.reason", {}, `It asked to leave at ${U.clock(time)}. ${U.capital(reason).replace(/\.?$/, ".")}`)],
  });
})(window.uamGeo);
