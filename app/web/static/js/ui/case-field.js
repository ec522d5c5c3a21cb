// The case reference. It starts as the last one used in this tab, since exhibits come in runs.

import { field, textInput } from "./forms.js";

const STORED_CASE = "annulus.case";

export const rememberCase = (reference) => sessionStorage.setItem(STORED_CASE, reference ?? "");

export const caseField = (value = sessionStorage.getItem(STORED_CASE)) =>
  field(
    "Case reference",
    textInput({ name: "case_ref", maxlength: 200, value }),
    "Optional. It groups jobs and is printed on reports.",
  );
