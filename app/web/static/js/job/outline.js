// The part of the sensor that the photo shows.

import { h, svg } from "../ui/dom.js";

const WHOLE = ["full_frame", "resized"];

export function outlineFigure({ framing, outline_px: points, sensor_px: sensor }) {
  if (!points.length || WHOLE.includes(framing)) return null;
  const [width, height] = sensor;
  const [xs, ys] = [0, 1].map((axis) => [0, sensor[axis], ...points.map((point) => point[axis])]);
  const margin = width / 40;
  const [left, top] = [Math.min(...xs) - margin, Math.min(...ys) - margin];
  const size = [Math.max(...xs) + margin - left, Math.max(...ys) + margin - top];
  const about = "The photo’s outline on the sensor. The dot is its top left corner.";
  return h(
    "figure.outline",
    {},
    svg(
      "svg",
      { viewBox: [left, top, ...size].join(" "), role: "img", "aria-label": about },
      svg("rect", { width, height }),
      svg("polygon", { points: points.join(" ") }),
      svg("circle", { cx: points[0][0], cy: points[0][1], r: margin * 0.7 }),
    ),
    h("figcaption.hint", {}, about),
  );
}
