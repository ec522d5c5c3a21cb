// The photo, with the annuli drawn over it in its own pixels.

import { path, request } from "../api.js";
import { fill, h, plain, svg } from "../ui/dom.js";
import { choice } from "../ui/forms.js";

const FAINTEST = 0.08;
const BRIGHTEST = 0.55;
const STORED_HIDING = "annulus.hide-photos";

/** Turns mid-annulus radii, centre outwards, into each annulus's inner and outer radius. */
function bounds(radii, halfDiagonal) {
  const between = radii.slice(1).map((radius, index) => (radius + radii[index]) / 2);
  // The central disk is wider than its neighbours: its mid-radius is half its edge.
  if (radii.length > 1 && 2 * radii[0] < radii[1]) between[0] = 2 * radii[0];
  const edges = [0, ...between, 2 * halfDiagonal];
  return radii.map((_, index) => [edges[index], edges[index + 1]]);
}

/** A switch for distressing material. While it is on, no photo is even fetched. */
function hidingSwitch(onChange) {
  const onchange = ({ target }) => {
    if (target.checked) localStorage.setItem(STORED_HIDING, "yes");
    else localStorage.removeItem(STORED_HIDING);
    onChange();
  };
  return choice({ type: "checkbox", checked: photosHidden(), onchange }, "Hide photos");
}

const photosHidden = () => localStorage.getItem(STORED_HIDING) !== null;

/** Returns `{ element, showPass(events), showProfile(result) }` for a job's query. */
export function photoPlate(jobId, { width, height }, signal) {
  const halfDiagonal = Math.hypot(width, height) / 2;
  const photo = svg("image", { width, height, preserveAspectRatio: "none" });
  const rings = svg("g");
  const legend = h("span");
  const note = h("span");
  const frame = svg("svg", { width, height }, svg("rect", { class: "blank", width, height }), photo, rings);
  const canvas = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "The photo" }, frame);

  async function showPhoto() {
    photo.toggleAttribute("hidden", photosHidden());
    if (photosHidden() || photo.hasAttribute("href")) return;
    try {
      const response = await request(path`jobs/${jobId}/thumbnail`, { query: { size: 1400 }, signal });
      const url = URL.createObjectURL(await response.blob());
      photo.setAttribute("href", url);
      signal.addEventListener("abort", () => URL.revokeObjectURL(url));
    } catch (error) {
      fill(note, `No picture. ${plain(error.message)}`);
    }
  }
  showPhoto();

  function band([inner, outer], [cx, cy], state, strength) {
    const ring = svg("circle", { class: `band ${state}`, cx, cy, r: (inner + outer) / 2, "stroke-width": outer - inner });
    ring.style.setProperty("--strength", FAINTEST + (BRIGHTEST - FAINTEST) * strength);
    return [ring, svg("circle", { class: "rim", cx, cy, r: outer })];
  }

  return {
    element: h("figure.plate", {}, canvas, h("figcaption", {}, legend, note, hidingSwitch(showPhoto))),

    /** Lights the annuli computed so far in one pass, the newest most brightly. */
    showPass(events) {
      const newest = events.at(-1);
      const half = halfDiagonal / newest.total / 2;
      const centre = [width / 2, height / 2];
      const around = ({ index, query_radius_px: radius }) => (index ? [Math.max(0, radius - half), radius + half] : [0, 2 * radius]);
      fill(rings, events.map((event) => band(around(event), centre, event === newest ? "current" : "seen", 0)));
    },

    /** Tints the annuli that have signal. After a no-match that would be noise, so none is. */
    showProfile({ alpha_profile: rows, profile_meaningful: meaningful, geometry }) {
      const spans = bounds(rows.map((row) => row.query_radius_px), halfDiagonal);
      const root = (row) => Math.sign(row?.cpce ?? 0) * Math.sqrt(Math.abs(row?.cpce ?? 0));
      const gains = rows.map((row, index) => Math.max(0, root(row) - root(rows[index - 1])));
      const state = (row) => (meaningful && row.has_signal ? "signal" : "");
      const most = Math.max(...gains, 1e-9);
      fill(rings, rows.map((row, index) => band(spans[index], geometry.centre_px, state(row), gains[index] / most)));
      fill(legend, meaningful && rows.length > 1 && h("span.key.signal", {}, "Annulus with signal; brighter adds more"));
      const lit = rows.filter(state).length;
      canvas.setAttribute("aria-label", `The photo under ${rows.length} annuli, ${lit} marked as having signal`);
    },
  };
}
