// Submits a photo, against one camera or many.

import { getAll, upload } from "../api.js";
import { go, toJob } from "../routes.js";
import { session } from "../session.js";
import { caseField, rememberCase } from "../ui/case-field.js";
import { fill, h, name } from "../ui/dom.js";
import { count } from "../ui/format.js";
import { choice, field, filledIn, select, submitter } from "../ui/forms.js";
import { card, empty, pageHead, viewOnly } from "../ui/parts.js";
import { filePicker } from "../ui/picker.js";
import { searchOptions } from "../ui/search-options.js";

/** Labels need not be unique, so a repeated one is followed by its id. */
function distinctLabels(cameras) {
  const uses = new Map();
  for (const { label } of cameras) uses.set(label, (uses.get(label) ?? 0) + 1);
  return cameras
    .map(({ id, label }) => [id, uses.get(label) > 1 ? `${label} (${id})` : label])
    .sort(([, a], [, b]) => a.localeCompare(b, "en", { numeric: true }));
}

/** Returns the controls for choosing cameras, and `scope()`: "one", "some" or "all". */
function cameraChooser(cameras, chosenId) {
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

export async function examinePage({ query, signal }) {
  const head = pageHead(
    "Examine a photo",
    "Test it for a camera’s sensor fingerprint, even after lens correction.",
  );
  if (!session.canSubmit()) return [head, viewOnly()];
  const cameras = (await getAll("cameras", { query: { limit: 500 }, signal })).filter(
    (each) => each.fingerprint,
  );
  if (!cameras.length) {
    const enrol = h("a.button.primary", { href: "#/enrol" }, "Enrol a camera");
    const why =
      "A photo is compared with a camera’s fingerprint, which is made from its reference photos.";
    return [head, h("div.card", {}, empty("No camera is enrolled yet", why, enrol))];
  }

  const picker = filePicker({
    prompt: "Drop the photo here, or choose it",
    hint: "JPEG, PNG, TIFF, WebP, BMP or HEIC. Use the best copy you have.",
  });
  const chooser = cameraChooser(cameras, query.camera ?? (cameras.length === 1 && cameras[0].id));
  const form = h("form.columns");

  async function submit(showUpload) {
    const [photo] = picker.files();
    const fields = filledIn(form).filter(([key]) => key !== "scope");
    if (!photo) throw new Error("Choose the photo first.");
    if (chooser.scope() === "some" && !fields.some(([key]) => key === "camera_ids")) {
      throw new Error("Tick at least one camera.");
    }
    const route = chooser.scope() === "one" ? "matches" : "identifications";
    const job = await upload(route, [...fields, ["image", photo]], showUpload);
    rememberCase(job.case_ref);
    go(toJob(job.id), signal);
  }

  fill(
    form,
    picker.inCard("Photo in question"),
    card(
      "Compare with",
      chooser.controls,
      caseField(query.case),
      choice(
        { type: "checkbox", name: "allow_partial", value: "true" },
        "If the file is damaged, analyse the rows that survive",
      ),
      searchOptions(),
      submitter(form, "Examine", "Not submitted", submit),
    ),
  );
  return [head, form];
}
