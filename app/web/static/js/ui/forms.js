// Labelled controls, and forms and buttons that report their own failures.

import { fill, h, plain, uniqueId } from "./dom.js";
import { fault } from "./parts.js";

export function field(label, control, hint) {
  control.id = uniqueId();
  const note = hint && h("p.hint", { id: uniqueId() }, hint);
  if (note) control.setAttribute("aria-describedby", note.id);
  return h("div.field", {}, h("label", { for: control.id }, label), control, note);
}

export const textInput = (attributes) =>
  h("input", { type: "text", autocomplete: "off", ...attributes });

export const textArea = (attributes, value) => h("textarea", { rows: 2, ...attributes }, value);

/** `options` holds `[value, text]` pairs. */
export const select = (attributes, options, chosen) =>
  h(
    "select",
    attributes,
    options.map(([value, text]) => h("option", { value, selected: value === chosen }, plain(text))),
  );

export const choice = (attributes, ...label) =>
  h("label.choice", {}, h("input", attributes), h("span", {}, label));

/** The form's text fields, trimmed, as `[name, value]` pairs. Blank ones are left out. */
export const filledIn = (form) =>
  [...new FormData(form)]
    .filter(([, value]) => typeof value === "string" && value.trim())
    .map(([key, value]) => [key, value.trim()]);

/**
 * Runs `work` unless it is already running, and shows a failure in `outlet`.
 * The button is not truly disabled, because that would drop the keyboard's focus.
 */
export async function attempt(button, outlet, failureTitle, work) {
  if (button.hasAttribute("aria-disabled")) return;
  button.setAttribute("aria-disabled", "true");
  fill(outlet);
  try {
    await work();
  } catch (error) {
    if (error.name !== "AbortError") fill(outlet, fault(failureTitle, error.message));
  } finally {
    button.removeAttribute("aria-disabled");
  }
}

export function actionButton(label, outlet, failureTitle, work, className) {
  const button = h("button", { type: "button", class: className }, label);
  button.addEventListener("click", () => attempt(button, outlet, failureTitle, work));
  return button;
}

/** Gives `form` its behaviour, and returns the foot to put in it: messages and the button. */
export function submitter(form, label, failureTitle, work) {
  const outlet = h("div.stack");
  const button = h("button.primary", {}, label);
  const showUpload = (share) => {
    const bar = h("progress", { value: share, "aria-label": "Upload" });
    fill(outlet, h("div.field", {}, h("p.hint", {}, share < 1 ? "Uploading…" : "Storing…"), bar));
  };
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    attempt(button, outlet, failureTitle, () => work(showUpload));
  });
  return [outlet, h("div.row", {}, button)];
}

/** A search form whose values go into the page's address, which `toAddress` makes. */
export function filterForm(toAddress, refresh, fields) {
  const onsubmit = (event) => {
    event.preventDefault();
    const address = toAddress(Object.fromEntries(filledIn(event.target)));
    if (address === location.hash) refresh();
    else location.hash = address;
  };
  return h("form.filters", { role: "search", onsubmit }, fields, h("button", {}, "Find"));
}
