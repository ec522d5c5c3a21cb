// An identification: cameras as they are compared, then their ranking.

import { toJob } from "../routes.js";
import { fill, h, name, plain } from "../ui/dom.js";
import { count, score } from "../ui/format.js";
import { card, table } from "../ui/parts.js";
import { statistic } from "../ui/search-options.js";
import { matchWording, shortWording } from "./match.js";
import { verdictBadge } from "./outcome.js";
import { photoPlate } from "./plate.js";
import { fallsJustShort, ratio, supportReading } from "./support.js";

/** A match's warnings are always in view. Those of the many no-matches are folded away. */
function remarks({ verdict, error, warnings }) {
  if (error) return h("p.hint", {}, plain(error.detail));
  const messages = warnings.map(({ message }) => h("p", {}, plain(message)));
  const summary = h("summary", {}, count(warnings.length, "warning"));
  return messages.length > 0 && h("details.hint", { open: verdict === "match" }, summary, messages);
}

const COLUMNS = [
  {
    title: "Camera",
    cell: (row) => [h("a", { href: toJob(row.job_id) }, name(row.camera_label)), remarks(row)],
  },
  { title: "Verdict", cell: (row) => verdictBadge(row) },
  { title: "Score", numeric: true, cell: (row) => row.verdict && score(row.cpce) },
  { title: "Threshold", numeric: true, cell: (row) => row.verdict && score(row.threshold) },
  { title: "Ratio", numeric: true, cell: (row) => row.support && ratio(row.support) },
];

const SCREENED_COLUMNS = [
  { title: "Camera", cell: (row) => name(row.camera_label) },
  { title: "Screening score", numeric: true, cell: (row) => score(row.screening_score) },
];

function screenedOnly(cameras) {
  if (!cameras.length) return null;
  const body = h("div");
  const ontoggle = () =>
    fill(body, table("Cameras that were only screened", SCREENED_COLUMNS, cameras));
  return h(
    "details.card",
    { ontoggle },
    h("summary", {}, `${count(cameras.length, "camera was", "cameras were")} only screened`),
    h("p.hint", {}, "They missed the shortlist, and have no verdict."),
    body,
  );
}

function wording(candidates, warnings) {
  const matched = candidates.filter(({ verdict }) => verdict === "match");
  const compared = candidates.filter(({ verdict }) => verdict).length;
  if (matched.length === 1)
    return matchWording(matched[0], warnings.length + matched[0].warnings.length > 0);
  if (matched.length) {
    return {
      title: `${matched.length} cameras match`,
      tone: "warned",
      text: "Find out why before relying on any of them.",
    };
  }
  if (fallsJustShort(candidates[0])) return shortWording(candidates[0]);
  return {
    title: compared < candidates.length ? "No match, but the search is incomplete" : "No match",
    tone: compared < candidates.length ? "warned" : "",
    text:
      `No fingerprint of the ${count(compared, "camera")} compared was found in this photo. This excludes none of ` +
      "them: a dark, small, edited or heavily compressed photo may hold too little sensor noise.",
  };
}

export function identificationView(job, banner, signal) {
  const list = h("div", {}, h("p.muted", {}, "None has been compared yet."));
  const note = h("p.hint", {}, "Open a camera for its annuli, profile and report.");
  const showRanking = (rows) => fill(list, table("Ranking of cameras", COLUMNS, rows));
  const soFar = [];

  return {
    element: h(
      "div.bench.ranking",
      {},
      card("Cameras, best first", note, list),
      photoPlate(job.id, job.files[0], signal).element,
    ),
    starting: "Extracting the photo’s noise, once for all cameras.",

    onEvent({ name: kind, data }) {
      if (kind === "progress")
        banner.showProgress("Screening the library", `${data.done} of ${data.total}`, data);
      if (kind !== "candidate") return;
      soFar.push(data);
      showRanking(
        soFar.sort((a, b) => (b.verdict === "match") - (a.verdict === "match") || b.cpce - a.cpce),
      );
      banner.showProgress("Comparing cameras", `${data.done} of ${data.total} done`, data);
    },

    present({ result, notices }) {
      const [best] = result.candidates;
      showRanking(result.candidates);
      const scores = {
        [`Best ${statistic(result.method)}`]: best.cpce,
        Threshold: best.threshold,
        ...supportReading(best),
      };
      const words = wording(result.candidates, [...notices, ...result.warnings]);
      return {
        outcome: { ...words, small: result.false_match_rate.statement, scores },
        below: screenedOnly(result.screened_only),
      };
    },
  };
}
