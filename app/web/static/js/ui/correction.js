// A folded form that corrects a record's text.

import { fill, h } from "./dom.js";
import { field, submitter, textArea, textInput } from "./forms.js";

/** `labels` names the fields. `save` is given those that changed, with null for a cleared one. */
export function correction(title, labels, record, save) {
  const form = h("form.stack");
  const controls = Object.keys(labels).map((key) =>
    key.includes("note")
      ? textArea({ name: key }, record[key])
      : textInput({ name: key, maxlength: 200, value: record[key] }),
  );
  const submit = () => {
    const changed = controls.filter(({ name, value }) => value.trim() !== (record[name] ?? ""));
    if (!changed.length) throw new Error("Nothing was changed.");
    return save(Object.fromEntries(changed.map(({ name, value }) => [name, value.trim() || null])));
  };
  fill(
    form,
    h("p.hint", {}, "The audit log keeps the earlier values, and reports say what was changed."),
    h(
      "div.fields",
      {},
      controls.map((control) => field(labels[control.name], control)),
    ),
    submitter(form, "Save the correction", "Not saved", submit),
  );
  return h("details.card", {}, h("summary", {}, title), form);
}
