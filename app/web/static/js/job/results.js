// The live table of exhibits against cameras, for a batch or a case.

import { download, get } from "../api.js";
import { toJob } from "../routes.js";
import { fill, h, name, plain } from "../ui/dom.js";
import { words } from "../ui/format.js";
import { actionButton } from "../ui/forms.js";
import { badge } from "../ui/parts.js";
import { findingAndAdvice, remarks, verdictBadge } from "./verdict.js";

/** A later run takes the cell of an earlier one, unless it ended with no verdict. */
function byExhibit(rows) {
  const exhibits = new Map();
  for (const row of rows) {
    const key = JSON.stringify([row.sha256 || row.filename, row.container_sha256, row.exhibit_ref]);
    if (!exhibits.has(key)) exhibits.set(key, { ...row, cells: new Map() });
    const { cells } = exhibits.get(key);
    const before = cells.get(row.camera_id);
    const shown = row.error && before?.verdict ? before : row;
    cells.set(row.camera_id, { ...shown, runs: (before?.runs ?? 0) + 1 });
  }
  return [...exhibits.values()];
}

function cell(row) {
  if (!row) return h("span.muted", {}, "Not run");
  const ended = row.verdict || row.error;
  const figures = [
    row.wording && `${row.wording.score} / ${row.wording.threshold}`,
    row.wording?.ratio && `ratio ${row.wording.ratio}`,
    row.error && words(row.error.code),
    row.runs > 1 && `${row.runs} runs`,
  ];
  const about = (row.error ? [row.error] : row.warnings).map(findingAndAdvice).join("\n");
  return h(
    "a.finding",
    { href: toJob(row.job_id), title: about, "data-key": row.job_id },
    ended ? verdictBadge(row) : badge(words(row.status)),
    h("span.hint", {}, figures.filter(Boolean).join(", ")),
    remarks(row),
  );
}

const title = (exhibit) => exhibit.exhibit_ref ?? exhibit.filename;
const byName = (a, b) => title(a).localeCompare(title(b), "en", { numeric: true });

function byScore(cameraId) {
  const margin = ({ cells }) => cells.get(cameraId)?.cpce / cells.get(cameraId)?.threshold || -1e9;
  return (a, b) => margin(b) - margin(a);
}

/** Returns `{ element, load() }`. `load` resolves to the totals. `scope` names a case or a batch. */
export function resultsTable(scope, signal) {
  const [body, totals, outlet] = [h("div.scroller"), h("p", { role: "status" }), h("div.stack")];
  const csv = actionButton("Download CSV", outlet, "Not downloaded", () =>
    download("results.csv", scope),
  );
  const order = { column: "", reversed: false };
  let [rows, drawn] = [[], ""];

  function heading(column, label) {
    const onclick = () => {
      Object.assign(order, { column, reversed: order.column === column && !order.reversed });
      draw();
    };
    const ascending = Boolean(column) === order.reversed;
    const sorted = order.column === column && (ascending ? "ascending" : "descending");
    const sorter = { type: "button", onclick, "data-key": `sort-${column}` };
    return h("th", { scope: "col", "aria-sort": sorted }, h("button.quiet", sorter, label));
  }

  function draw() {
    const cameras = [...new Map(rows.map((row) => [row.camera_id, row.camera_label]))];
    const exhibits = byExhibit(rows).sort(order.column ? byScore(order.column) : byName);
    if (order.reversed) exhibits.reverse();
    const line = (exhibit) =>
      h(
        "tr",
        {},
        h(
          "th",
          { scope: "row" },
          name(title(exhibit)),
          exhibit.exhibit_ref && h("p.hint", {}, name(exhibit.filename)),
        ),
        cameras.map(([id, label]) =>
          h("td", { "data-title": plain(label) }, cell(exhibit.cells.get(id))),
        ),
      );
    const matched = ([id, label]) => {
      const found = exhibits.filter(({ cells }) => cells.get(id)?.verdict === "match");
      return h("td", { "data-title": plain(label) }, `${found.length} of ${exhibits.length}`);
    };
    const focused = body.contains(document.activeElement) && document.activeElement.dataset.key;
    fill(
      body,
      h(
        "table.results",
        { "aria-label": "Exhibits against cameras" },
        h(
          "thead",
          {},
          h(
            "tr",
            {},
            heading("", "Exhibit"),
            cameras.map(([id, label]) => heading(id, name(label))),
          ),
        ),
        h("tbody", {}, exhibits.map(line)),
        h("tfoot", {}, h("tr", {}, h("th", { scope: "row" }, "Matched"), cameras.map(matched))),
      ),
    );
    if (focused) body.querySelector(`[data-key="${focused}"]`)?.focus();
  }

  const element = h(
    "section.card.stack",
    { hidden: true },
    h("div.row.spread", {}, h("h2", {}, "Exhibits against cameras"), csv),
    totals,
    h(
      "p.hint",
      {},
      "Each cell gives the score and its threshold. Open it for the evidence and any warnings.",
    ),
    outlet,
    body,
  );

  async function load() {
    const table = await get("results", { query: scope, signal });
    if (JSON.stringify(table) !== drawn) {
      [rows, drawn] = [table.rows, JSON.stringify(table)];
      element.hidden = !rows.length;
      fill(totals, `${table.statement}.`);
      draw();
    }
    return table.totals;
  }

  return { element, load };
}
