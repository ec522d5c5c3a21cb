// The pieces that pages are laid out from.

import { h, plain } from "./dom.js";
import { moment } from "./format.js";

export const pageHead = (title, subtitle, ...actions) =>
  h(
    "div.page-head",
    {},
    h("div", {}, h("h1", { tabindex: -1 }, title), subtitle && h("p", {}, subtitle)),
    h("div.row", {}, actions),
  );

export const card = (title, ...content) => h("section.card.stack", {}, h("h2", {}, title), content);

export const badge = (text, tone) => h("span.badge", { class: tone }, text);

export const time = (value) => h("time", { datetime: value }, moment(value));

export const empty = (title, explanation, action) =>
  h("div.empty", {}, h("h2", {}, title), h("p", {}, explanation), action);

export const viewOnly = () =>
  h(
    "div.card",
    {},
    empty(
      "Your key can only view",
      "Ask your administrator for an examiner’s key to submit files.",
    ),
  );

export const caution = (message, title = "Warning") =>
  h("p.notice", {}, h("strong", {}, `${title}. `), plain(message));

export const fault = (title, message) =>
  h("p.notice.fault", { role: "alert" }, h("strong", {}, `${title}. `), plain(message));

/** A definition list from `{ term: value }`. Terms with no value are left out. */
export const facts = (entries) =>
  h(
    "dl.facts",
    {},
    Object.entries(entries)
      .filter(([, value]) => value || value === 0)
      .map(([term, value]) => [h("dt", {}, term), h("dd", {}, value)]),
  );

/** `columns` holds `{ title, cell(row), numeric }`. On a phone, each row becomes a block. */
export function table(label, columns, rows) {
  const align = (column) => ({ class: column.numeric && "numeric" });
  const heading = (column) => h("th", { scope: "col", ...align(column) }, column.title);
  const line = (row) =>
    h(
      "tr",
      {},
      columns.map((column) =>
        h("td", { ...align(column), "data-title": column.title }, column.cell(row)),
      ),
    );
  return h(
    "div.scroller",
    { role: "region", "aria-label": label, tabindex: 0 },
    h(
      "table",
      {},
      h("thead", {}, h("tr", {}, columns.map(heading))),
      h("tbody", {}, rows.map(line)),
    ),
  );
}
