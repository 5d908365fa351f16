// How close two flights can be at one moment, wherever in their windows they are.
(function (U) {
  "use strict";

  const { offset } = U;
  const LEVEL_TOLERANCE_M = 0.005; // Flights exactly the vertical minimum apart are separated, despite rounding.
  const SQUARE = [
    [0, 0],
    [1, 0],
    [1, 1],
    [0, 1],
  ];

  const along = ({ rear, front }, share) => U.between(rear, front, share);

  /** The part of a convex polygon where a linear function is not positive. */
  function clip(polygon, excess) {
    return polygon.flatMap((p, k) => {
      const q = polygon[(k + 1) % polygon.length];
      const [here, next] = [excess(p), excess(q)];
      const crossing = here * next < 0 ? [U.between(p, q, here / (here - next))] : [];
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
  const byProcedure = (climb, descent) => climb.climbsFrom && climb.climbsFrom === descent.descendsTo;
  const sharedVertiport = (a, b) => a.near.find((name) => b.near.includes(name));

  /** The least distance between positions that are less than `vertical` apart in height. */
  function nearestAtOneLevel(a, b, vertical) {
    const limit = vertical - LEVEL_TOLERANCE_M;
    const notOver = clip(SQUARE, (shares) => above(a, b, shares) - limit);
    const notUnder = clip(notOver, (shares) => -above(a, b, shares) - limit);
    return nearest(a, b, notUnder);
  }

  function heightApart(a, b) {
    const [lowA, highA] = a.rear[2] < a.front[2] ? [a.rear[2], a.front[2]] : [a.front[2], a.rear[2]];
    const [lowB, highB] = b.rear[2] < b.front[2] ? [b.rear[2], b.front[2]] : [b.front[2], b.rear[2]];
    return Math.max(0, lowA - highB, lowB - highA);
  }

  /** Every two pieces of two motions, each with a cheap `bound` that their distance is not under. */
  function pairsOfPieces(first, second, time) {
    const [ours, theirs] = [first.ruled(time), second.ruled(time)];
    if (!ours.length || !theirs.length) return [];
    const disc = (piece) => {
      const [x, y] = offset(ours[0].rear, along(piece, 0.5));
      return { piece, x, y, radius: Math.hypot(...offset(piece.rear, piece.front)) / 2 };
    };
    const others = theirs.map(disc);
    return ours.map(disc).flatMap((a) =>
      others.map((b) => ({
        a: a.piece,
        b: b.piece,
        bound: 0.995 * Math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2) - a.radius - b.radius,
        height: heightApart(a.piece, b.piece),
      })),
    );
  }

  /** The least of a distance over some pairs. A curve has many pieces, so few of them are measured. */
  function least(pairs, distance) {
    if (!pairs.length) return { metres: Infinity };
    const likeliest = pairs.reduce((best, pair) => (pair.bound < best.bound ? pair : best));
    let best = { metres: distance(likeliest), pair: likeliest };
    for (const pair of pairs) {
      const metres = pair.bound < best.metres ? distance(pair) : Infinity;
      if (metres < best.metres) best = { metres, pair };
    }
    return best;
  }

  const mayShareLevel = ({ a, b, height }, vertical) =>
    height < vertical - LEVEL_TOLERANCE_M && !byProcedure(a, b) && !byProcedure(b, a);

  /**
   * The least that two motions can be apart at `time`, or null unless both may be airborne.
   *
   * `level` is the horizontal distance that the horizontal minimum applies to, and `terminal` the one that the terminal
   * minimum applies to, at `vertiport`. Each is Infinity if it applies nowhere. `ground` is the horizontal distance at
   * any heights, and `height` the difference in height.
   */
  U.leastApart = function (first, second, time, vertical) {
    const pairs = pairsOfPieces(first, second, time);
    if (!pairs.length) return null;
    const [enRoute, nearPads] = [[], []];
    for (const pair of pairs)
      if (mayShareLevel(pair, vertical)) (sharedVertiport(pair.a, pair.b) ? nearPads : enRoute).push(pair);
    const [level, terminal] = [enRoute, nearPads].map((some) =>
      least(some, ({ a, b }) => nearestAtOneLevel(a, b, vertical)),
    );
    const lessRadii = ({ metres }) => Math.max(0, metres - first.radius - second.radius);
    return {
      level: lessRadii(level),
      terminal: lessRadii(terminal),
      vertiport: terminal.pair && sharedVertiport(terminal.pair.a, terminal.pair.b),
      ground: lessRadii(least(pairs, ({ a, b }) => nearest(a, b, SQUARE))),
      height: pairs.reduce((best, { height }) => Math.min(best, height), Infinity),
    };
  };

  /** Whether `leastApart` is under a minimum. It is asked on every frame, so it passes over distant pieces. */
  U.canLose = function (first, second, time, { horizontal, vertical, terminal }) {
    const radii = first.radius + second.radius;
    return pairsOfPieces(first, second, time).some((pair) => {
      if (pair.bound >= horizontal + radii || !mayShareLevel(pair, vertical)) return false;
      const minimum = sharedVertiport(pair.a, pair.b) ? terminal : horizontal;
      return nearestAtOneLevel(pair.a, pair.b, vertical) < minimum + radii;
    });
  };
})(window.uamGeo);
