// Jobs, by case.

import { caseLink, JOB_COLUMNS, jobColumnsWithout } from "../job/outcome.js";
import { purgeControls } from "../job/purge.js";
import { go, toCases, toExamine } from "../routes.js";
import { session } from "../session.js";
import { h, name } from "../ui/dom.js";
import { words } from "../ui/format.js";
import { field, filledIn, select, textInput } from "../ui/forms.js";
import { pagedTable } from "../ui/paged.js";
import { card, empty, pageHead, time } from "../ui/parts.js";

const STATUSES = ["queued", "running", "succeeded", "failed", "cancelled"];

const CASE_COLUMNS = [
  { title: "Case", cell: (row) => caseLink(row.case_ref) },
  { title: "Jobs", cell: (row) => row.jobs },
  { title: "Last submission", cell: (row) => time(row.last_activity) },
];

function filters(query, refresh) {
  const onsubmit = (event) => {
    event.preventDefault();
    const address = toCases(Object.fromEntries(filledIn(event.target)));
    if (address === location.hash) refresh();
    else go(address);
  };
  const statuses = [["", "Any"], ...STATUSES.map((status) => [status, words(status)])];
  return h(
    "form.filters",
    { role: "search", onsubmit },
    field("Case reference", textInput({ name: "case", maxlength: 200, value: query.case })),
    field("Status", select({ name: "status" }, statuses, query.status)),
    h("button", {}, "Find"),
  );
}

export async function casesPage({ query, signal, refresh }) {
  const filtered = query.case || query.status;
  const whenEmpty = filtered
    ? empty("No jobs found", "A case reference must be typed in full, exactly as it was submitted.")
    : empty("No jobs yet", "Every enrolment and every examined photo will be listed here.");
  const [cases, jobs] = await Promise.all([
    !filtered &&
      pagedTable("List of cases", CASE_COLUMNS, "cases", { query: { limit: 8 }, signal }),
    pagedTable("List of jobs", query.case ? jobColumnsWithout("Case") : JOB_COLUMNS, "jobs", {
      query: { case_ref: query.case, status: query.status, limit: 25 },
      signal,
      whenEmpty,
    }),
  ]);
  const examine = h(
    "a.button.primary",
    { href: toExamine({ case: query.case }) },
    "Examine a photo",
  );
  return [
    pageHead(
      query.case ? ["Case ", name(query.case)] : "Cases",
      filtered && h("a", { href: "#/cases" }, "All cases"),
      session.canSubmit() && examine,
    ),
    filters(query, refresh),
    cases && card("Recent cases", cases),
    jobs === whenEmpty ? h("div.card", {}, jobs) : card(filtered ? "Jobs" : "Recent jobs", jobs),
    query.case &&
      jobs !== whenEmpty &&
      purgeControls("case", "cases/purge", { case_ref: query.case }),
  ];
}
