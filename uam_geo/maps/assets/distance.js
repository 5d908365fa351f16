// How close two flights can be at one moment, wherever in their windows they are.
(function (U) {
  "use strict";

  const RADIUS_M = 6378137;
  const ECCENTRICITY_SQUARED = 0.00669437999014;
  const RADIAN = Math.PI / 180;
  const LEVEL_TOLERANCE_M = 0.005; // Flights exactly the vertical minimum apart are separated, despite rounding.
  const SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1]];

  const along = ({ rear, front }, share) => rear.map((value, axis) => value + share * (front[axis] - value));

  /** The metres east and north from one point to another nearby, on the WGS84 ellipsoid. */
  function offset(a, b) {
    const latitude = ((a[0] + b[0]) / 2) * RADIAN;
    const w = 1 - ECCENTRICITY_SQUARED * Math.sin(latitude) ** 2;
    const across = (RADIUS_M / Math.sqrt(w)) * RADIAN;
    return [(b[1] - a[1]) * across * Math.cos(latitude), ((b[0] - a[0]) * across * (1 - ECCENTRICITY_SQUARED)) / w];
  }

  /** The part of a convex polygon where a linear function is not positive. */
  function clip(polygon, excess) {
    return polygon.flatMap((p, k) => {
      const q = polygon[(k + 1) % polygon.length];
      const [here, next] = [excess(p), excess(q)];
      const crossing = here * next < 0 ? [along({ rear: p, front: q }, here / (here - next))] : [];
      return here <= 0 ? [p, ...crossing] : crossing;
    });
  }

  /** The closest two points of two pieces, among a convex polygon of shares (u, v) along them. */
  function nearest(a, b, polygon) {
    const gaps = polygon.map(([u, v]) => offset(along(a, u), along(b, v)));
    let best = { metres: Infinity };
    const turns = gaps.map(([x, y], k) => {
      const next = (k + 1) % gaps.length;
      const [dx, dy] = [gaps[next][0] - x, gaps[next][1] - y];
      const share = Math.max(0, Math.min(1, -(x * dx + y * dy) / (dx * dx + dy * dy) || 0));
      const metres = Math.hypot(x + share * dx, y + share * dy);
      const [u, v] = along({ rear: polygon[k], front: polygon[next] }, share);
      if (metres < best.metres) best = { metres, ends: [along(a, u), along(b, v)] };
      return x * dy - y * dx;
    }).filter((turn) => Math.abs(turn) > 1e-6);
    // The gaps form a convex polygon too. If it surrounds zero, the pieces cross.
    const crossing = turns.length > 2 && turns.every((turn) => turn * turns[0] > 0);
    return crossing ? { metres: 0 } : best;
  }

  const byProcedure = (climber, i, lander, j) => climber.climbsFrom(i) !== "" && climber.climbsFrom(i) === lander.descendsTo(j);

  /**
   * The least that two motions can be apart at `time`, or null unless both may be airborne.
   *
   * `level` is the horizontal distance between positions less than `vertical` apart in height, which is the one that
   * the minimum applies to (Infinity if there are none), and `ends` are those positions unless they coincide. `ground`
   * is the horizontal distance at any heights, and `height` the difference in height.
   */
  U.leastApart = function (first, second, time, vertical) {
    const [stretchA, stretchB] = [first.stretch(time), second.stretch(time)];
    if (!stretchA.length || !stretchB.length) return null;
    const least = { level: Infinity, ground: Infinity, height: Infinity };
    const lessRadii = (metres) => Math.max(0, metres - first.radius - second.radius);
    const limit = vertical - LEVEL_TOLERANCE_M;
    for (const a of stretchA) {
      for (const b of stretchB) {
        const above = ([u, v]) => along(a, u)[2] - along(b, v)[2];
        const heights = SQUARE.map(above);
        least.height = Math.min(least.height, Math.max(0, Math.min(...heights), -Math.max(...heights)));
        least.ground = Math.min(least.ground, lessRadii(nearest(a, b, SQUARE).metres));
        if (byProcedure(first, a.leg, second, b.leg) || byProcedure(second, b.leg, first, a.leg)) continue;
        const { metres, ends } = nearest(a, b, clip(clip(SQUARE, (p) => above(p) - limit), (p) => -above(p) - limit));
        if (lessRadii(metres) < least.level) Object.assign(least, { level: lessRadii(metres), ends });
      }
    }
    return least;
  };
})(window.uamGeo);
