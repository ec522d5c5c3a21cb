// Downloads a finished job's report.

import { download, path } from "../api.js";
import { h } from "../ui/dom.js";
import { actionButton, field, filledIn, select, textInput } from "../ui/forms.js";

/** Returns a `shortcut` button for the PDF, and a `card` with its options and the other formats. */
export function reportControls(job, messages) {
  const outlet = h("div.stack");
  const options = h(
    "form.fields",
    { onsubmit: (event) => event.preventDefault() },
    field(
      "Examiner",
      textInput({ name: "examiner", maxlength: 200, placeholder: job.submitted_by }),
    ),
    field(
      "Photo in the PDF",
      select({ name: "include_photo" }, [
        ["", "As the lab has set"],
        ["false", "Left out"],
      ]),
    ),
    field(
      "Paper",
      select({ name: "paper" }, [
        ["a4", "A4"],
        ["letter", "Letter"],
      ]),
    ),
  );

  function button(label, format, failures, className) {
    const save = () => {
      const query = Object.fromEntries(
        filledIn(options).filter(([key]) => format === "pdf" || key === "examiner"),
      );
      return download(path`jobs/${job.id}/report.${format}`, `${job.id}.${format}`, query);
    };
    return actionButton(label, failures, "Not downloaded", save, className);
  }

  const formats = [
    button("PDF", "pdf", outlet),
    button("JSON", "json", outlet),
    button("CASE/UCO", "jsonld", outlet),
  ];
  return {
    shortcut: button("Download report", "pdf", messages, "primary"),
    card: h(
      "details.card",
      {},
      h("summary", {}, "Report options and other formats"),
      h("div.stack", {}, options, h("div.row", {}, formats), outlet),
    ),
  };
}
