// Two photos against each other.

import { h, name } from "../ui/dom.js";
import { score } from "../ui/format.js";
import { card, facts } from "../ui/parts.js";
import { thumbnail } from "../ui/thumbnail.js";
import { profileCard } from "./bench.js";
import { claims } from "./record.js";
import { fallsJustShort, SHORT_OF_A_MATCH, supportReading } from "./support.js";

function wording(result) {
  const { verdict, support, warnings } = result;
  if (warnings.some(({ code }) => code === "same_picture"))
    return { title: "The same picture", tone: "warned", text: support.statement };
  if (fallsJustShort(result))
    return { title: SHORT_OF_A_MATCH, tone: "warned", text: support.statement };
  if (verdict !== "match")
    return {
      title: "No match",
      text: `${support.statement} Two photos from one camera often hold too little noise to show it.`,
    };
  return {
    title: warnings.length ? "Match, with warnings" : "Match",
    tone: warnings.length ? "warned" : "match",
    text: `The two photos share one sensor’s noise. ${support.statement}`,
  };
}

function findings({ verdict, evidence, geometry, photos, reference }) {
  const map = verdict === "match" && [
    "With ",
    name(photos[reference].filename),
    ` standing for the sensor, this is the other: ${geometry.description}`,
  ];
  const said = photos.map((photo) => h("p", {}, name(photo.filename), ": ", claims(photo)));
  return card(
    "Findings",
    facts({ Control: score(evidence.control_cpce), Map: map, "Metadata claims": said }),
  );
}

export function comparisonView(job, banner, signal) {
  const photo = ({ filename, sha256 }, position) =>
    h(
      "figure.card.stack",
      {},
      thumbnail(job.id, { position, filename }, 900, signal),
      h("figcaption", {}, name(filename), h("p", {}, h("code", {}, sha256))),
    );
  return {
    element: h("div.columns.pair", {}, job.files.map(photo)),
    starting: "Reading both photos and extracting their noise.",
    onEvent({ name: kind, data }) {
      if (kind === "annulus")
        banner.showProgress("Searching", `Annulus ${data.done} of ${data.total}`, data);
    },
    present: ({ result }) => ({
      outcome: {
        ...wording(result),
        small: result.false_match_rate.statement,
        scores: { CPCE: result.cpce, Threshold: result.threshold, ...supportReading(result) },
      },
      beside: findings(result),
      below: result.profile_meaningful && profileCard(result.alpha_profile),
    }),
  };
}
