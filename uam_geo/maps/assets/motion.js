// Where a flight may be. A point is [latitude, longitude, height], and times are seconds since the first midnight.
(function (U) {
  "use strict";

  const between = (a, b, share) => a.map((value, axis) => value + share * (b[axis] - value));

  /** One flight in one stage. It passes waypoint k between `earliest[k]` and `latest[k]`. */
  class Motion {
    constructor({ route, steps, windows }, { routes, waypoints, ticksPerSecond }) {
      const { from, to, radius, via } = routes[route];
      let ticks = 0;
      Object.assign(this, { from, to, radius, points: via.map((index) => waypoints[index]) });
      this.earliest = steps.map((step) => (ticks += step) / ticksPerSecond);
      this.latest = this.earliest.map((time, k) => time + (windows[k] ?? windows[0]) / ticksPerSecond);
      this.start = this.earliest[0];
      this.end = Math.max(...this.latest);
    }

    /** The pieces of legs whose windows hold `time`, from the rearmost to the foremost. */
    stretch(time) {
      if (time < this.start || time > this.end) return [];
      if (this.last?.time === time) return this.last.pieces; // Each of a flight's conflicts asks again.
      const pieces = [];
      this.last = { time, pieces };
      for (let leg = 0; leg + 1 < this.points.length && this.earliest[leg] <= time; leg++) {
        if (this.latest[leg] < time && this.latest[leg + 1] < time) continue;
        const share = (times) => (time - times[leg]) / (times[leg + 1] - times[leg]);
        const rear = this.latest[leg] < time ? share(this.latest) : 0;
        // A window that narrows quickly closes sooner at the end of a leg than at its start.
        const front = Math.min(
          ...[
            this.earliest[leg + 1] > time ? share(this.earliest) : 1,
            this.latest[leg + 1] < time ? share(this.latest) : 1,
          ],
        );
        const [a, b] = [this.points[leg], this.points[leg + 1]];
        const pads = {
          climbsFrom: leg === 0 ? this.from : "",
          descendsTo: leg === this.points.length - 2 ? this.to : "",
        };
        if (rear <= front) pieces.push({ leg, ...pads, rear: between(a, b, rear), front: between(a, b, front) });
      }
      return pieces;
    }
  }

  /** The flights by id, each with a motion `before` and `after` and its advisories. */
  U.readFlights = function (result) {
    const flights = new Map();
    for (const flight of result.flights) {
      const before = new Motion(flight.before, result);
      const after = flight.after ? new Motion(flight.after, result) : before;
      flights.set(flight.id, { ...flight, before, after, changed: before !== after, advisories: [] });
    }
    for (const advisory of result.advisories) flights.get(advisory.flight).advisories.push(advisory);
    return flights;
  };
})(window.uamGeo);
