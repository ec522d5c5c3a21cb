// An enrolment or import: its progress, then the fingerprint's quality and each reference's fate.

import { toExamine } from "../routes.js";
import { session } from "../session.js";
import { h, name, plain } from "../ui/dom.js";
import { count, number, pixels } from "../ui/format.js";
import { badge, card, facts, table } from "../ui/parts.js";
import { qualityBadge } from "./outcome.js";

const COLUMNS = [
  { title: "File", cell: (row) => name(row.filename) },
  {
    title: "Outcome",
    cell: (row) => (row.used ? badge("Used", "good") : badge("Left out", "caution")),
  },
  { title: "Reason", cell: (row) => row.reason && plain(row.reason) },
  {
    title: "SHA-256",
    cell: (row) => h("code.short", { title: row.sha256 }, `${row.sha256.slice(0, 12)}…`),
  },
];

function outcome({ imported, images, quality, warnings }) {
  const used = images.filter((image) => image.used).length;
  const leftOut = images.length - used;
  return {
    title: imported ? "Fingerprint imported" : "Camera enrolled",
    tone: warnings.length || quality.grade === "weak" ? "warned" : "match",
    text: imported
      ? "Its references are unknown, so a photo that helped to make it cannot be recognised and refused."
      : `The fingerprint was made from ${count(used, "reference photo")}.` +
        (leftOut
          ? ` ${count(leftOut, "file was", "files were")} left out, for the reasons below.`
          : ""),
  };
}

function qualityCard(result) {
  const { agreement, advice } = result.quality;
  const examine = h(
    "a.button.primary",
    { href: toExamine({ camera: result.camera_id }) },
    "Examine a photo",
  );
  return card(
    "Fingerprint",
    facts({
      Quality: qualityBadge(result.quality),
      Agreement:
        agreement !== null &&
        `${number(agreement)} PCE per megapixel, between two halves of the references`,
      Frame: pixels(result),
      Advice: advice.length > 0 && advice.map((sentence) => h("p", {}, sentence)),
    }),
    session.canSubmit() && h("div.row", {}, examine),
  );
}

export function enrolmentView(job, banner) {
  return {
    starting: `Reading ${count(job.files.length, "file")}.`,

    onEvent({ name: kind, data }) {
      if (kind !== "progress" || !data.total) return;
      banner.showProgress("Making the fingerprint", `Step ${data.done} of ${data.total}`, data);
    },

    present({ result }) {
      // Stable, so the order of upload is kept within each group.
      const leftOutFirst = [...result.images].sort((a, b) => a.used - b.used);
      return {
        outcome: outcome(result),
        beside: qualityCard(result),
        below:
          leftOutFirst.length > 0 &&
          card("References", h("div.references", {}, table("Outcome of each reference", COLUMNS, leftOutFirst))),
      };
    },
  };
}
