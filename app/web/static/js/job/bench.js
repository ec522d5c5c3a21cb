// The photo and its two charts, first as the annuli arrive and then as the result has them.

import { fill, h } from "../ui/dom.js";
import { number, score } from "../ui/format.js";
import { lineChart } from "./chart.js";
import { photoPlate } from "./plate.js";

const placeholder = (text) => h("p.no-chart", {}, text);

function chartCard(title, waiting) {
  const chart = lineChart();
  const body = h("div", {}, placeholder(waiting));
  const note = h("p.hint", {}, "\u00a0");
  return {
    element: h("section.card.stack.chart-card", {}, h("h2", {}, title), note, body),
    draw(plot, caption) {
      if (!chart.element.isConnected) fill(body, chart.element);
      fill(note, caption);
      chart.draw(plot);
    },
    explain(text) {
      fill(note, "\u00a0");
      fill(body, placeholder(text));
    },
  };
}

function cpcePlot({ alpha_profile: rows, cpce, threshold }) {
  return {
    curves: [{ points: rows.map((row, index) => ({ x: index + 1, y: row.cpce })) }],
    bar: { value: threshold, label: `Threshold ${score(threshold)}` },
    xMax: rows.length,
    xTitle: "Annuli counted, centre outwards",
    description: `CPCE by annulus: ${score(cpce)} against a threshold of ${score(threshold)}`,
  };
}

function profilePlot(rows) {
  const [first, last] = [rows[0], rows.at(-1)];
  return {
    curves: [{ points: rows.map((row) => ({ x: row.query_radius_px, y: row.alpha, hollow: !row.has_signal })) }],
    xMax: last.query_radius_px,
    leastYStep: 0.01,
    xTitle: "Radius in the photo (px)",
    description: `Alpha runs from ${number(first.alpha, 3)} at the centre to ${number(last.alpha, 3)} at the edge`,
  };
}

/** Where an annulus has no signal the profile is extrapolated, so those are not quoted. */
function profileCaption(rows) {
  const shifts = rows.filter((row) => row.has_signal).map((row) => Math.abs(row.reference_radius_px - row.query_radius_px));
  return [
    shifts.length > 0 && `Pixels moved by up to ${number(Math.max(...shifts), 1)} px. `,
    shifts.length < rows.length && "Hollow: no signal of its own.",
  ];
}

/** Returns `{ element, showAnnuli(events), showResult(result) }`. */
export function bench(job, signal) {
  const plate = photoPlate(job.id, job.files[0], signal);
  const climb = chartCard("CPCE by annulus", "Waiting for the first annulus.");
  const profile = chartCard("Lens correction, α", "The profile comes with the verdict.");
  const passes = [];

  return {
    element: h("div.bench", {}, plate.element, h("div.stack", {}, climb.element, profile.element)),

    showAnnuli(events) {
      for (const event of events) {
        const before = passes.at(-1)?.at(-1);
        if (before?.stage !== event.stage || event.done <= before.done) passes.push([]);
        passes.at(-1).push(event);
      }
      const { stage, total } = events.at(-1);
      const curves = passes.map((pass) => ({
        points: pass.map((event) => ({ x: (event.done / event.total) * total, y: event.cpce })),
        earlier: pass !== passes.at(-1),
      }));
      plate.showPass(passes.at(-1));
      climb.draw(
        { curves, xMax: total, xTitle: "Annuli counted", description: "CPCE so far" },
        stage === "score" ? "The final pass." : `Search pass ${passes.length}. Only the final pass decides.`,
      );
    },

    showResult(result) {
      const rows = result.alpha_profile;
      plate.showProfile(result);
      if (rows.length > 1) climb.draw(cpcePlot(result), "The score as each annulus is added.");
      else climb.explain("This method scores the whole photo at once.");
      if (!result.profile_meaningful || rows.length < 2) {
        profile.explain(
          result.verdict === "match"
            ? "This method recovers no profile."
            : "Not shown: with no match, the profile only follows noise.",
        );
        return;
      }
      profile.draw(profilePlot(rows), profileCaption(rows));
    },
  };
}
