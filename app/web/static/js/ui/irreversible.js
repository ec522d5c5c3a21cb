// A deed that cannot be undone: folded away, explained, and done only with a reason.

import { fill, h } from "./dom.js";
import { field, filledIn, submitter, textInput } from "./forms.js";

/** `work` is given the form's values. `controls` go above the reason. */
export function irreversible({ title, explanation, button, controls }, work) {
  const form = h("form.stack");
  const submit = () => {
    const values = Object.fromEntries(filledIn(form));
    if (!values.reason) throw new Error("Give a reason.");
    return work(values);
  };
  fill(
    form,
    h("p", {}, explanation, " This cannot be undone."),
    controls,
    field("Reason", textInput({ name: "reason", required: true }), "The audit log keeps this."),
    submitter(form, button, "Not done", submit),
  );
  return h("details.card", {}, h("summary", {}, title), form);
}
