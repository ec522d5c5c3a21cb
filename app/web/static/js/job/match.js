// A match: the search as it runs, then the verdict and what it rests on.

import { h, name } from "../ui/dom.js";
import { number, percent, score, words } from "../ui/format.js";
import { card, facts, table } from "../ui/parts.js";
import { statistic } from "../ui/search-options.js";
import { mapOffer, widerSearch } from "./again.js";
import { bench } from "./bench.js";
import { outlineFigure } from "./outline.js";
import { pacer } from "./pacer.js";
import {
  fallsJustShort,
  isPartial,
  MATCH_IN_PART,
  SHORT_OF_A_MATCH,
  supportReading,
} from "./support.js";

const TOO_LITTLE =
  "A dark, small, edited or heavily compressed photo may hold too little sensor noise.";

const STAGES = {
  tracker: "Tracking the correction",
  path_search: "Searching for the correction",
  growth: "Fitting an edit",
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
export function matchWording({ camera_label: label, support, warnings }, warned) {
  const partial = isPartial({ warnings });
  const text = [
    partial ? "The noise in part of the photo" : "The photo’s noise",
    " agrees with the fingerprint of ",
    name(label),
    ". ",
    support?.statement ?? "This supports that camera as its source.",
  ];
  return warned
    ? {
        title: partial ? MATCH_IN_PART : "Match, with warnings",
        tone: "warned",
        text: [text, " Read the warnings before relying on this."],
      }
    : { title: "Match", tone: "match", text };
}

export const shortWording = ({ camera_label: label, support }) => ({
  title: SHORT_OF_A_MATCH,
  tone: "warned",
  text: ["The photo’s noise points to ", name(label), ". ", support.statement],
});

const noMatchWording = ({ camera_label: label, support, expected }) => ({
  title: "No match",
  text: [
    "The fingerprint of ",
    name(label),
    " was not found in this photo. ",
    support?.statement ?? "This does not exclude the camera.",
    ` ${expected?.statement ?? TOO_LITTLE}`,
  ],
});

function outcome({ camera_label, result, notices }) {
  const found = { ...result, camera_label };
  const unmatched = fallsJustShort(result) ? shortWording : noMatchWording;
  const wording =
    result.verdict === "match"
      ? matchWording(found, result.warnings.length + notices.length > 0)
      : unmatched(found);
  return {
    ...wording,
    small: result.false_match_rate.statement,
    scores: {
      [statistic(result.method)]: result.cpce,
      Threshold: result.threshold,
      Control: result.evidence.control_cpce,
      ...supportReading(result),
    },
  };
}

const explained = (value, explanation) => [value, h("p.hint", {}, explanation)];

const sameModel = (controls) =>
  controls.length > 0 &&
  explained(
    controls.map((each) => h("p", {}, name(each.camera_label), `: ${score(each.cpce)}`)),
    "The score against the lab’s other cameras of this model. It should be low.",
  );

const point = ([x, y]) => `x ${number(x, 1)}, y ${number(y, 1)} px`;

const region = ([left, top, right, bottom]) => `x ${left} to ${right}, y ${top} to ${bottom} px`;

function findingsCard(job, signal) {
  const { verdict, evidence, geometry, parameters, alpha_profile: rows } = job.result;
  const { noise_map, missing_regions } = job.result;
  const control = explained(
    score(evidence.control_cpce),
    "The score with the fingerprint turned, mirrored or shifted. It should be low.",
  );
  const controls = {
    Control: control,
    "Same model": sameModel(evidence.same_model),
    Lenses: parameters.lenses_tried > 1 && `The best of the device’s ${parameters.lenses_tried}`,
  };
  if (verdict !== "match") {
    const why =
      "With no match, the geometry that scored best says nothing about the photo, so it is not shown.";
    return card("Findings", facts(controls), h("p.hint", {}, why), widerSearch(job, signal));
  }
  const turn = geometry.turn_degrees
    ? `turned ${geometry.turn_degrees}° anticlockwise`
    : "not turned";
  const patch = `${percent(evidence.largest_patch_share)} of the evidence`;
  return card(
    "Findings",
    facts({
      ...controls,
      Spread:
        rows.length > 1 && `Signal in ${evidence.annuli_with_signal} of ${rows.length} annuli`,
      "Largest patch": explained(
        patch,
        "Sensor noise covers the frame; a stamp or watermark does not.",
      ),
      Geometry: `${words(geometry.framing)}, ${geometry.mirrored ? "mirrored, " : ""}${turn}, scale ${number(geometry.scale, 3)}`,
      "Optical centre": point(geometry.centre_px),
      "What was done": geometry.description,
      "Where the noise is": noise_map?.statement,
      "Missing from": missing_regions?.length > 0 && missing_regions.map(region).join("\n"),
    }),
    !noise_map && isPartial(job.result) && mapOffer(job, signal),
    outlineFigure(geometry),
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
    onEvent({ name: kind, data }) {
      if (kind === "annulus") annuli.push(data);
      if (kind !== "progress") return;
      annuli.clear();
      banner.showProgress("Searching for edits", `Part ${data.done} of ${data.total} done`, data);
    },
    settled: annuli.drained,
    abandon: annuli.clear,

    present(finished) {
      const { result } = finished;
      instruments.showResult(result);
      return {
        outcome: outcome(finished),
        beside: findingsCard(finished, signal),
        below:
          result.profile_meaningful &&
          result.alpha_profile.length > 1 &&
          profileTable(result.alpha_profile),
      };
    },
  };
}
