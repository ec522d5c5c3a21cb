// Jobs and verdicts in a word or two, for lists.

import { toCases, toJob } from "../routes.js";
import { h, name } from "../ui/dom.js";
import { count, words } from "../ui/format.js";
import { badge, time } from "../ui/parts.js";
import { fallsJustShort, isPartial, MATCH_IN_PART, SHORT_OF_A_MATCH } from "./support.js";

export const hasPhoto = (job) => job.kind === "match" || job.kind === "identification";

export const isFinished = (job) => job.status !== "queued" && job.status !== "running";

export const isWithdrawn = (job) =>
  job.notices.some(({ code }) => code === "fingerprint_withdrawn");

export const qualityBadge = ({ grade }) =>
  badge(
    grade === "unknown" ? "Not graded" : words(grade),
    { good: "good", weak: "caution" }[grade],
  );

/** With `quiet`, a no-match does not draw the eye to its warnings. */
export function verdictBadge({ verdict, support, warnings }, { quiet = false } = {}) {
  if (!verdict) return badge("Not compared", "fault");
  if (fallsJustShort({ verdict, support })) return badge(SHORT_OF_A_MATCH, "caution");
  if (isPartial({ warnings })) return badge(MATCH_IN_PART, "caution");
  const text = verdict === "match" ? "Match" : "No match";
  if (warnings.length && !(quiet && verdict !== "match"))
    return badge(`${text}, with warnings`, "caution");
  return badge(text, verdict === "match" && "strong");
}

function outcomeBadge(job) {
  const { kind, status, result, notices } = job;
  if (!result) return badge(words(status), status === "failed" && "fault");
  if (isWithdrawn(job)) return badge("Fingerprint withdrawn", "fault");
  if (kind === "batch") return badge(count(result.totals.match, "match", "matches"), "good");
  if (kind === "grouping") return badge(count(result.groups.length, "group"), "good");
  if (kind === "upload") return badge("Stored");
  if (kind === "match" || kind === "comparison")
    return verdictBadge({ ...result, warnings: [...notices, ...result.warnings] });
  if (kind !== "identification") return badge(result.imported ? "Imported" : "Enrolled", "good");
  const [best] = result.candidates;
  const warnings = [...notices, ...result.warnings, ...best.warnings];
  return verdictBadge({ ...best, warnings });
}

export function subject(job) {
  if (hasPhoto(job)) return name(job.files[0].filename || "Unnamed photo");
  return job.camera_id
    ? words(job.kind)
    : `${words(job.kind)} of ${count(job.files.length, "photo")}`;
}

export const caseLink = (reference) =>
  h("a", { href: toCases({ case: reference }) }, name(reference));

export const JOB_COLUMNS = [
  { title: "Job", cell: (job) => h("a", { href: toJob(job.id) }, subject(job)) },
  { title: "Outcome", cell: outcomeBadge },
  { title: "Exhibit", cell: (job) => job.exhibit_ref && name(job.exhibit_ref) },
  {
    title: "Camera",
    cell: (job) =>
      job.camera_label
        ? name(job.camera_label)
        : hasPhoto(job) && h("span.muted", {}, "Identification"),
  },
  { title: "Case", cell: (job) => job.case_ref && caseLink(job.case_ref) },
  { title: "Submitted", cell: (job) => time(job.created_at) },
];

export const jobColumnsWithout = (title) => JOB_COLUMNS.filter((column) => column.title !== title);
