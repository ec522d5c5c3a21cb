// Chooses one camera, several, or the whole library.

import { getAll } from "../api.js";
import { h, name } from "./dom.js";
import { count } from "./format.js";
import { choice, field, select } from "./forms.js";

// Beyond this many cameras, a shortlist is suggested.
const LARGE_LIBRARY = 20;

export const enrolledCameras = async (signal) =>
  (await getAll("cameras", { query: { limit: 500 }, signal })).filter((each) => each.fingerprint);

/** Labels need not be unique, so a repeated one is followed by its id. */
export function distinctLabels(cameras) {
  const uses = new Map();
  for (const { label } of cameras) uses.set(label, (uses.get(label) ?? 0) + 1);
  return cameras
    .map(({ id, label }) => [id, uses.get(label) > 1 ? `${label} (${id})` : label])
    .sort(([, a], [, b]) => a.localeCompare(b, "en", { numeric: true }));
}

/** Returns the controls for choosing cameras, and `scope()`: "one", "some" or "all". */
export function cameraChooser(cameras, chosenId) {
  const labels = distinctLabels(cameras);
  const menu = select(
    { name: "camera_id", required: true },
    [["", "Choose a camera"], ...labels],
    chosenId,
  );
  const boxes = labels.map(([value, label]) =>
    choice({ type: "checkbox", name: "camera_ids", value }, name(label)),
  );
  const panels = {
    one: h(
      "fieldset",
      {},
      field("Camera", menu),
      choice(
        { type: "checkbox", name: "localise", value: "true" },
        "Map where the sensor’s noise is missing",
      ),
    ),
    all: h(
      "fieldset",
      {},
      field(
        "Shortlist",
        h("input", {
          type: "number",
          name: "shortlist",
          min: 1,
          max: 1000,
          value: cameras.length > LARGE_LIBRARY && 10,
        }),
        "Optional, for one photo. Every camera is screened, and only the best so many are searched in full.",
      ),
    ),
    some: h("fieldset", {}, h("legend", {}, "Cameras"), h("div.choices", {}, boxes)),
  };
  let scope = "one";
  const show = (chosen) => {
    scope = chosen;
    for (const [key, panel] of Object.entries(panels))
      panel.hidden = panel.disabled = key !== scope;
  };
  const option = (value, label) =>
    choice(
      { type: "radio", name: "scope", checked: value === scope, onchange: () => show(value) },
      label,
    );
  show(scope);
  const scopes = h(
    "fieldset",
    { hidden: cameras.length < 2 },
    h("legend.unseen", {}, "Cameras to compare with"),
    option("one", "One camera"),
    option("all", `All ${count(cameras.length, "enrolled camera")}`),
    option("some", "A selection"),
  );
  return { controls: [scopes, Object.values(panels)], scope: () => scope };
}
