// The agreement between every two photos of a collection.

import { h } from "../ui/dom.js";
import { card } from "../ui/parts.js";

const SIDE = 720;
const FULL_Z = 12;

export function similarityFigure({ similarity: { cells, photos }, groups }) {
  if (!cells.length) return null;
  const about = `The agreement between every two photos, in the order of the ${groups.length} groups`;
  const canvas = h("canvas.similarity", {
    width: SIDE,
    height: SIDE,
    role: "img",
    "aria-label": about,
  });
  const pen = canvas.getContext("2d");
  const edge = (at, of) => Math.round((at * SIDE) / of);
  for (const [row, values] of cells.entries()) {
    for (const [column, z] of values.entries()) {
      const [x, y, right, bottom] = [column, row, column + 1, row + 1].map((at) =>
        edge(at, cells.length),
      );
      pen.fillStyle = `hsl(192 70% ${98 - 76 * Math.min(Math.max(z, 0) / FULL_Z, 1)}%)`;
      pen.fillRect(x, y, right - x, bottom - y);
    }
  }
  Object.assign(pen, { strokeStyle: "#c77700", lineWidth: 3 });
  let first = 0;
  for (const { images } of groups) {
    const [from, to] = [edge(first, photos), edge((first += images.length), photos)];
    pen.strokeRect(from, from, to - from, to - from);
  }
  const key =
    "Darker is stronger agreement on the sensor’s grid. Each outlined square is a group, from group 1 at the top left, and photos in no group come last.";
  return card("Similarity", canvas, h("p.hint", {}, key));
}
