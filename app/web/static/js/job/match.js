// A match: the search as it runs, then the verdict and what it rests on.

import { h, name } from "../ui/dom.js";
import { number, percent, score, words } from "../ui/format.js";
import { card, facts, table } from "../ui/parts.js";
import { statistic } from "../ui/search-options.js";
import { bench } from "./bench.js";
import { pacer } from "./pacer.js";

const NOT_EXCLUSION =
  "This does not exclude the camera: a dark, small, edited or heavily compressed photo may hold too little sensor noise.";

const STAGES = {
  tracker: "Tracking the correction",
  path_search: "Searching for the correction",
  score: "Scoring the best fit",
};

/** The final pass is the one that decides, so it is drawn most slowly. */
const emphasis = ({ stage }) => (stage === "score" ? 5 : 1);

const PROFILE_COLUMNS = [
  ["Annulus", (row) => row.index + 1],
  ["Radius in photo (px)", (row) => number(row.query_radius_px, 1)],
  ["Radius on sensor (px)", (row) => number(row.reference_radius_px, 1)],
  ["α", (row) => number(row.alpha, 4)],
  ["CPCE", (row) => score(row.cpce)],
  ["Own signal", (row) => (row.has_signal ? "Yes" : "No")],
].map(([title, cell]) => ({ title, cell, numeric: true }));

/** The words and tone for a match, which warnings qualify. */
export function matchWording(label, warned) {
  const text = ["The photo’s noise agrees with the fingerprint of ", name(label), ". "];
  return warned
    ? {
        title: "Match, with warnings",
        tone: "warned",
        text: [text, "Read the warnings before relying on this."],
      }
    : { title: "Match", tone: "match", text: [text, "This supports that camera as its source."] };
}

function outcome({ camera_label: label, result, notices }) {
  const wording =
    result.verdict === "match"
      ? matchWording(label, result.warnings.length + notices.length > 0)
      : {
          title: "No match",
          text: [
            "The fingerprint of ",
            name(label),
            " was not found in this photo. ",
            NOT_EXCLUSION,
          ],
        };
  return {
    ...wording,
    small: result.false_match_rate.statement,
    scores: {
      [statistic(result.method)]: result.cpce,
      Threshold: result.threshold,
      Control: result.evidence.control_cpce,
    },
  };
}

const explained = (value, explanation) => [value, h("p.hint", {}, explanation)];

function findingsCard({ verdict, evidence, geometry, alpha_profile: rows }) {
  const control = explained(
    score(evidence.control_cpce),
    "The score with the fingerprint turned, mirrored or shifted. It should be low.",
  );
  if (verdict !== "match") {
    const why =
      "With no match, the geometry that scored best says nothing about the photo, so it is not shown.";
    return card("Findings", facts({ Control: control }), h("p.hint", {}, why));
  }
  const turn = geometry.turn_degrees
    ? `turned ${geometry.turn_degrees}° anticlockwise`
    : "not turned";
  const patch = `${percent(evidence.largest_patch_share)} of the evidence`;
  return card(
    "Findings",
    facts({
      Control: control,
      Spread:
        rows.length > 1 && `Signal in ${evidence.annuli_with_signal} of ${rows.length} annuli`,
      "Largest patch": explained(
        patch,
        "Sensor noise covers the frame; a stamp or watermark does not.",
      ),
      Geometry: `${words(geometry.framing)}, ${geometry.mirrored ? "mirrored, " : ""}${turn}, scale ${number(geometry.scale, 3)}`,
      "Optical centre": `x ${number(geometry.centre_px[0], 1)}, y ${number(geometry.centre_px[1], 1)} px`,
    }),
  );
}

const profileTable = (rows) =>
  h(
    "details.card",
    {},
    h("summary", {}, "The profile as a table"),
    table("Profile by annulus", PROFILE_COLUMNS, rows),
  );

export function matchView(job, banner, signal) {
  const instruments = bench(job, signal);
  const annuli = pacer(
    (events) => {
      const { stage, done, total, cpce } = events.at(-1);
      instruments.showAnnuli(events);
      banner.showProgress(STAGES[stage] ?? words(stage), `Annulus ${done} of ${total}`, {
        done,
        total,
        scores: { "CPCE so far": cpce },
      });
    },
    emphasis,
    signal,
  );

  return {
    element: instruments.element,
    starting: "Reading the photo and extracting its noise.",
    onEvent: ({ name: kind, data }) => kind === "annulus" && annuli.push(data),
    settled: annuli.drained,
    abandon: annuli.clear,

    present(finished) {
      const { result } = finished;
      instruments.showResult(result);
      return {
        outcome: outcome(finished),
        beside: findingsCard(result),
        below:
          result.profile_meaningful &&
          result.alpha_profile.length > 1 &&
          profileTable(result.alpha_profile),
      };
    },
  };
}
