// Draws what closures shut: solid while it is closed, and as a dashed outline before and after.
(function (U) {
  "use strict";

  const { colours } = U;
  const PAD_PIXELS = 13;

  function outline(pen, { rings, pad, at }) {
    const path = new Path2D();
    if (pad) path.arc(pen.pixel(at).x, pen.pixel(at).y, PAD_PIXELS, 0, 2 * Math.PI);
    for (const ring of pad ? [] : rings) {
      ring.map(pen.pixel).forEach(({ x, y }, k) => (k ? path.lineTo(x, y) : path.moveTo(x, y)));
      path.closePath();
    }
    return path;
  }

  function draw(pen, closure, time) {
    const [path, closed] = [outline(pen, closure), closure.start <= time && time < closure.end];
    const stroke = colours.closed;
    pen.paint(path, { fill: stroke, opacity: closed ? 0.24 : 0.04 });
    pen.paint(path, closed ? { stroke, width: 2 } : { stroke, width: 1.2, dash: [4, 4] });
  }

  function name(pen, closure, time) {
    const closed = closure.start <= time;
    const when = closed ? `closed until ${U.clock(closure.end)}` : `closes at ${U.clock(closure.start)}`;
    const at = pen.pixel(closure.at).subtract([0, closure.pad ? PAD_PIXELS + 9 : 9]);
    const font = closed ? "700 11px" : "11px";
    pen.write(when, at, { colour: colours.closed, font });
    pen.claim(at, pen.measure(when, font), 13);
  }

  /** Fills the layer, and returns `redraw()`. Flights' labels keep clear of `scene.closureLabels`. */
  U.closures = function (scene, closures, layer) {
    const areas = U.sketch("signs", (pen) => closures.forEach((closure) => draw(pen, closure, scene.timeline.time)));
    const names = U.sketch("names", (pen) => {
      const { time } = scene.timeline;
      for (const closure of closures.filter(({ end }) => time < end)) name(pen, closure, time);
      scene.closureLabels = pen.taken;
    });
    const sketches = [areas.addTo(layer), names.addTo(layer)];
    return () => sketches.forEach((sketch) => sketch.redraw());
  };

  U.closureIcon = () => U.icon("M3 4H15V14H3Z", { fill: colours.closed, "fill-opacity": 0.24, stroke: colours.closed });
})(window.uamGeo);
