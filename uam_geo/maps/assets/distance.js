// How close two flights can be at one moment, wherever in their windows they are.
(function (U) {
  "use strict";

  const RADIUS_M = 6378137;
  const ECCENTRICITY_SQUARED = 0.00669437999014;
  const RADIAN = Math.PI / 180;
  const LEVEL_TOLERANCE_M = 0.005; // Flights exactly the vertical minimum apart are separated, despite rounding.
  const SQUARE = [
    [0, 0],
    [1, 0],
    [1, 1],
    [0, 1],
  ];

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

  /** The least distance between two pieces, over a convex polygon of shares (u, v) along them. */
  function nearest(a, b, polygon) {
    const gaps = polygon.map(([u, v]) => offset(along(a, u), along(b, v)));
    const edges = gaps.map(([x, y], k) => {
      const [nextX, nextY] = gaps[(k + 1) % gaps.length];
      const [dx, dy] = [nextX - x, nextY - y];
      const share = Math.max(0, Math.min(1, -(x * dx + y * dy) / (dx * dx + dy * dy) || 0));
      return { metres: Math.hypot(x + share * dx, y + share * dy), turn: x * dy - y * dx };
    });
    // The gaps form a convex polygon too. If it surrounds zero, the pieces cross.
    const turns = edges.map(({ turn }) => turn).filter((turn) => Math.abs(turn) > 1e-6);
    const crossing = turns.length > 2 && turns.every((turn) => turn * turns[0] > 0);
    return crossing ? 0 : Math.min(...edges.map(({ metres }) => metres));
  }

  const above = (a, b, [u, v]) => along(a, u)[2] - along(b, v)[2];
  const byProcedure = (climb, descent) => climb.climbsFrom !== "" && climb.climbsFrom === descent.descendsTo;

  /** The least distance that the minimum applies to: between positions less than `vertical` apart in height. */
  function nearestAtOneLevel(a, b, vertical) {
    if (byProcedure(a, b) || byProcedure(b, a)) return Infinity;
    const limit = vertical - LEVEL_TOLERANCE_M;
    const notOver = clip(SQUARE, (shares) => above(a, b, shares) - limit);
    const notUnder = clip(notOver, (shares) => -above(a, b, shares) - limit);
    return nearest(a, b, notUnder);
  }

  function heightApart(a, b) {
    const heights = SQUARE.map((shares) => above(a, b, shares));
    return Math.max(0, Math.min(...heights), -Math.max(...heights));
  }

  /**
   * The least that two motions can be apart at `time`, or null unless both may be airborne.
   *
   * `level` is the horizontal distance that the minimum applies to (Infinity if it applies nowhere), `ground` the
   * horizontal distance at any heights, and `height` the difference in height.
   */
  U.leastApart = function (first, second, time, vertical) {
    const others = second.stretch(time);
    const pairs = first.stretch(time).flatMap((a) => others.map((b) => [a, b]));
    if (!pairs.length) return null;
    const least = (measure) => pairs.reduce((best, [a, b]) => Math.min(best, measure(a, b)), Infinity);
    const lessRadii = (metres) => Math.max(0, metres - first.radius - second.radius);
    return {
      level: lessRadii(least((a, b) => nearestAtOneLevel(a, b, vertical))),
      ground: lessRadii(least((a, b) => nearest(a, b, SQUARE))),
      height: least(heightApart),
    };
  };

  /** Whether `leastApart` is under the minimum. It is asked on every frame, so it passes over distant pieces. */
  U.canLose = function (first, second, time, { horizontal, vertical }) {
    const reach = horizontal + first.radius + second.radius;
    const span = (p, q) => Math.hypot(...offset(p, q));
    const others = second.stretch(time);
    if (!others.length) return false;
    const lengths = others.map(({ rear, front }) => span(rear, front));
    return first.stretch(time).some((a) => {
      const within = reach + span(a.rear, a.front);
      return others.some(
        (b, k) => span(a.rear, b.rear) < within + lengths[k] && nearestAtOneLevel(a, b, vertical) < reach,
      );
    });
  };
})(window.uamGeo);
