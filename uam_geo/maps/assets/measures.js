// Design measures on tracks, junctions and pads: one at a time, beside its ranking.
(function (U) {
  "use strict";

  const RAMP = ["#f2d468", "#eda145", "#d9653b", "#a83250", "#5c1a55"]; // It darkens steadily, so it reads without hue.

  U.measures = function (map, measures, layers) {
    const frame = U.frame(map);
    const scale = U.html("div.ramp");
    frame.keys.prepend(scale);

    function show({ name, unit, meaning, features }) {
      const [least, most] = [Math.min(0, features.at(-1)?.value ?? 0), features[0]?.value ?? 0];
      const share = ({ value }) => (most > least ? (value - least) / (most - least) : 0);
      const colour = (feature) => RAMP[Math.min(RAMP.length - 1, Math.floor(share(feature) * RAMP.length))];
      const amount = (value) => `${value.toLocaleString("en-GB", { maximumSignificantDigits: 3 })} ${unit}`;
      frame.headline("plain", name, meaning, features.length ? [["Greatest", amount(most)]] : []);
      scale.replaceChildren(
        U.html("div", { style: `background: linear-gradient(90deg, ${RAMP})` }),
        U.html("span", {}, amount(least)),
        U.html("span", {}, amount(most)),
      );
      layers.measures.clearLayers();
      for (const feature of [...features].reverse()) {
        const { renderer } = frame;
        const shape =
          feature.parts[0].length > 1
            ? L.polyline(feature.parts, { renderer, color: colour(feature), weight: 2 + 5 * share(feature) })
            : L.circleMarker(feature.parts[0][0], {
                renderer,
                radius: 4 + 12 * Math.sqrt(share(feature)),
                color: "#fff",
                weight: 1.5,
                fillColor: colour(feature),
                fillOpacity: 0.9,
              });
        U.tip(shape.addTo(layers.measures), feature.label, amount(feature.value));
      }
      return U.rows(
        features,
        (feature) => ({
          icon: U.icon(U.shapes.ring, { fill: colour(feature) }),
          title: feature.label,
          aside: amount(feature.value),
          click() {
            const bounds = L.latLngBounds(feature.parts.flat());
            frame.look(bounds.extend(bounds.getCenter().toBounds(10 * frame.network.minimum)));
          },
        }),
        "Nothing was measured.",
      );
    }

    for (const measure of measures) frame.tab(measure.name, null, () => show(measure));
  };
})(window.uamGeo);
