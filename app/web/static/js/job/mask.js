// The tiles that were masked, drawn in the pixels of the frame that they lie on.

import { h, plain, svg, uniqueId } from "../ui/dom.js";

export const maskKey = () => h("span.key.masked", {}, "Masked overlay");

/** A mesh, so that the mask needs no colour to be read. */
export function maskShape({ box: [left, top, right, bottom], rows }) {
  const [across, down] = [(right - left) / rows[0].length, (bottom - top) / rows.length];
  const runs = rows.flatMap((row, at) =>
    [...row.matchAll(/#+/g)].map(({ index, 0: { length } }) => {
      const width = length * across;
      return `M${left + index * across} ${top + at * down}h${width}v${down}h${-width}z`;
    }),
  );
  const [id, step] = [uniqueId(), Math.max(right - left, bottom - top) / 110];
  const mesh = svg(
    "pattern",
    { id, width: step, height: step, patternUnits: "userSpaceOnUse" },
    svg("rect", { width: step, height: step }),
    svg("path", { d: `M0 0h${step}M0 0v${step}`, "stroke-width": step / 3 }),
  );
  return svg("g", { class: "mask" }, mesh, svg("path", { d: runs.join(""), fill: `url(#${id})` }));
}

/** An enrolment's mask, on the fingerprint's empty frame. */
export const maskFigure = ({ overlay, width, height }) =>
  overlay &&
  h(
    "figure.plate",
    {},
    svg(
      "svg",
      { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": plain(overlay.statement) },
      svg("rect", { class: "blank", width, height }),
      maskShape(overlay),
    ),
    h("figcaption", {}, maskKey()),
  );
