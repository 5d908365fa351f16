// A Leaflet layer that is painted afresh for each view: far lighter than a marker for every aircraft or label.
(function (U) {
  "use strict";

  const EQUATOR_M = 40075017;
  const FONT = '-apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, "Liberation Sans", sans-serif';
  const PANES = { backdrop: 150, relief: 250, ground: 380, signs: 390, traffic: 420, names: 430 }; // Leaflet's tiles are at 200, a user's shapes at 400.

  U.pane = function (map, name) {
    const pane = `ug-${name}`;
    if (!map.getPane(pane)) map.createPane(pane).style.zIndex = PANES[name];
    return pane;
  };

  /** Draws on a canvas in pixels, and keeps labels off one another. */
  class Pen {
    constructor(map, context) {
      this.context = context;
      this.size = map.getSize();
      this.taken = [];
      const zoom = map.getZoom();
      const corner = map.getPixelOrigin().add(map.containerPointToLayerPoint([0, 0]));
      this.pixel = ([lat, lon]) => map.project(L.latLng(lat, lon), zoom).subtract(corner);
      this.pixelsPerMetre = map.options.crs.scale(zoom) / (EQUATOR_M * Math.cos((map.getCenter().lat * Math.PI) / 180));
      context.lineCap = context.lineJoin = "round";
    }

    sees({ x, y }, margin = 0) {
      return x > -margin && y > -margin && x < this.size.x + margin && y < this.size.y + margin;
    }

    paint(path, { fill, stroke, width = 1, opacity = 1, dash = [] }) {
      const context = this.context;
      Object.assign(context, { globalAlpha: opacity, lineWidth: width });
      context.setLineDash(dash);
      if (stroke) Object.assign(context, { strokeStyle: stroke }).stroke(path);
      if (fill) Object.assign(context, { fillStyle: fill }).fill(path);
    }

    line(pixels, style) {
      const path = new Path2D();
      // The nudge keeps the round cap of a line with no length.
      path.moveTo(pixels[0].x - 0.01, pixels[0].y);
      for (const { x, y } of pixels) path.lineTo(x, y);
      this.paint(path, style);
    }

    circle({ x, y }, radius, style) {
      const path = new Path2D();
      path.arc(x, y, radius, 0, 2 * Math.PI);
      this.paint(path, style);
    }

    /** Draw a path from an 18 by 18 box, centred on a pixel. */
    shape(d, { x, y }, angle, scale, style) {
      this.context.save();
      this.context.translate(x, y);
      this.context.rotate(angle);
      this.context.scale(scale, scale);
      this.context.translate(-9, -9);
      this.paint(new Path2D(d), style);
      this.context.restore();
    }

    /** Take a box about a pixel if it is free, and say whether it was. */
    claim({ x, y }, width, height) {
      const free = !this.taken.some(
        (box) => 2 * Math.abs(box.x - x) < box.width + width && 2 * Math.abs(box.y - y) < box.height + height,
      );
      if (free) this.taken.push({ x, y, width, height });
      return free;
    }

    measure(text, font) {
      this.context.font = `${font} ${FONT}`;
      return this.context.measureText(text).width;
    }

    write(text, { x, y }, { colour, font, angle = 0, halo = "rgba(255,255,255,.9)" }) {
      const context = this.context;
      context.save();
      context.translate(x, y);
      context.rotate(angle);
      context.setLineDash([]);
      Object.assign(context, { font: `${font} ${FONT}`, textAlign: "center", textBaseline: "middle", globalAlpha: 1 });
      Object.assign(context, { strokeStyle: halo, lineWidth: 3.5, fillStyle: colour });
      context.strokeText(text, 0, 0);
      context.fillText(text, 0, 0);
      context.restore();
    }

    /** Write a name on the first free side of a pixel. If there is none it is left out, unless it is to show `always`. */
    label(name, at, style, gap = 10) {
      if (!this.sees(at)) return;
      const text = name.length > 40 ? `${name.slice(0, 39)}…` : name;
      const width = this.measure(text, style.font);
      const sides = [
        [gap + width / 2, 0],
        [-gap - width / 2, 0],
        [0, -gap - 7],
        [0, gap + 7],
      ].map((side) => at.add(side));
      const place = sides.find((centre) => this.claim(centre, width + 2, 13)) ?? (style.always && sides[1]);
      if (place) this.write(text, place, style);
    }
  }

  const Sketch = L.Layer.extend({
    initialize(pane, draw) {
      Object.assign(this, { pane, draw });
    },

    onAdd(map) {
      this.canvas = L.DomUtil.create("canvas", "ug-sketch leaflet-zoom-animated", map.getPane(U.pane(map, this.pane)));
      this.redraw();
    },

    onRemove() {
      this.canvas.remove();
    },

    getEvents() {
      return {
        move: this.redraw,
        moveend: this.redraw,
        viewreset: this.redraw,
        resize: this.redraw,
        zoomanim: this.stretch,
      };
    },

    /** During Leaflet's zoom animation the last picture is scaled, as tiles are. */
    stretch({ center, zoom }) {
      const map = this._map;
      const corner = map.project(this.corner, zoom).subtract(map.project(center, zoom)).add(map.getSize().divideBy(2));
      L.DomUtil.setTransform(this.canvas, map.containerPointToLayerPoint(corner), map.getZoomScale(zoom, this.zoom));
      this.stretched = true;
      map.once("zoomend", () => (this.stretched = false));
    },

    redraw() {
      const map = this._map;
      if (!map || this.stretched) return;
      const [size, density, canvas] = [map.getSize(), window.devicePixelRatio || 1, this.canvas];
      const [width, height] = [Math.round(size.x * density), Math.round(size.y * density)];
      if (canvas.width !== width || canvas.height !== height) {
        Object.assign(canvas, { width, height });
        Object.assign(canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
      }
      L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint([0, 0]));
      Object.assign(this, { corner: map.containerPointToLatLng([0, 0]), zoom: map.getZoom() });
      const context = canvas.getContext("2d");
      context.setTransform(density, 0, 0, density, 0, 0);
      context.clearRect(0, 0, size.x, size.y);
      this.draw(new Pen(map, context));
    },
  });

  U.sketch = (pane, draw) => new Sketch(pane, draw);
})(window.uamGeo);
