// Downloads the report of a job or of a case.

import { download } from "../api.js";
import { examinerName, photosHidden, rememberExaminer } from "../preferences.js";
import { session } from "../session.js";
import { h } from "../ui/dom.js";
import { actionButton, field, filledIn, select, textArea, textInput } from "../ui/forms.js";

const ONLY_ON_PAPER = ["include_photo", "paper"];

function optionsForm(usualExaminer) {
  const statement = (label, name) => field(label, textArea({ name, maxlength: 4000 }));
  const examiner = textInput({
    name: "examiner",
    maxlength: 200,
    placeholder: usualExaminer,
    value: examinerName(),
    oninput: ({ target }) => rememberExaminer(target.value),
  });
  const photos = [
    ["", "As the lab has set"],
    ["false", "Left out"],
  ];
  const papers = [
    ["a4", "A4"],
    ["letter", "Letter"],
  ];
  return h(
    "form.stack",
    { onsubmit: (event) => event.preventDefault() },
    h(
      "div.fields",
      {},
      field("Examiner", examiner, "This browser remembers it."),
      field("Items received on", h("input", { type: "date", name: "received" })),
      field(
        "Photo in the PDF",
        select({ name: "include_photo" }, photos),
        "Always left out while photos are hidden.",
      ),
      field("Paper", select({ name: "paper" }, papers)),
    ),
    h(
      "div.fields",
      {},
      statement("Customer", "customer"),
      statement("Data that the customer supplied", "supplied"),
      statement("Deviations from procedure", "deviations"),
    ),
    statement("Opinion", "opinion"),
    h(
      "div.fields",
      {},
      field("Replaces report", textInput({ name: "replaces" }), "Its id, for a reissue."),
      field("Replaced because", textInput({ name: "replaced_because" })),
    ),
  );
}

/**
 * Returns a `shortcut` button for the PDF, and a `card` with its options and the other formats.
 * `route` is the job's or "cases", and `scope` any query that goes with it.
 */
export function reportControls({ route, scope, examiner }, messages) {
  const outlet = h("div.stack");
  const options = optionsForm(examiner);

  function button(label, file, failures, className) {
    const save = () => {
      const chosen = [
        ...filledIn(options),
        ...(photosHidden() ? [["include_photo", "false"]] : []),
      ];
      const query = chosen.filter(
        ([key]) => !(file.includes("json") && ONLY_ON_PAPER.includes(key)),
      );
      return download(`${route}/${file}`, { ...scope, ...Object.fromEntries(query) });
    };
    return actionButton(label, failures, "Not downloaded", save, className);
  }

  const formats = [
    button("PDF", "report.pdf", outlet),
    button("JSON", "report.json", outlet),
    button("CASE/UCO", "report.jsonld", outlet),
    session.canSubmit() && button("Bundle for another expert", "bundle.zip", outlet),
  ];
  return {
    shortcut: button(
      scope ? "Download case report" : "Download report",
      "report.pdf",
      messages,
      "primary",
    ),
    card: h(
      "details.card",
      {},
      h("summary", {}, "Report options and other formats"),
      h("div.stack", {}, options, h("div.row", {}, formats), outlet),
    ),
  };
}
