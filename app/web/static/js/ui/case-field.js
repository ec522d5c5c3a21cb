// The case reference. It starts as the last one used in this tab, since exhibits come in runs.

import { h } from "./dom.js";
import { field, textInput } from "./forms.js";

const STORED_CASE = "annulus.case";

export const rememberCase = (reference) => sessionStorage.setItem(STORED_CASE, reference ?? "");

export const caseField = (value = sessionStorage.getItem(STORED_CASE)) =>
  field(
    "Case reference",
    textInput({ name: "case_ref", maxlength: 200, value }),
    "Optional. It groups jobs and is printed on reports.",
  );

export const exhibitFields = () =>
  h(
    "div.fields",
    {},
    field("Exhibit number", textInput({ name: "exhibit_ref", maxlength: 200 })),
    field("Note", textInput({ name: "exhibit_note" })),
  );
