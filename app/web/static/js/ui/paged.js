// A table that fetches more rows on request.

import { get } from "../api.js";
import { fill, h } from "./dom.js";
import { actionButton } from "./forms.js";
import { table } from "./parts.js";

/** Resolves to the table of a list route's first page, or to `whenEmpty`. */
export async function pagedTable(label, columns, route, { query, signal, whenEmpty }) {
  const rows = [];
  const body = h("div");
  const outlet = h("div.stack");
  const more = actionButton("Show more", outlet, "Not loaded", load);
  const foot = h("div.row", {}, more);
  let cursor;

  async function load() {
    const page = await get(route, { query: { ...query, cursor }, signal });
    const firstNew = rows.length;
    rows.push(...page.items);
    cursor = page.next_cursor;
    fill(body, table(label, columns, rows));
    if (firstNew) body.querySelectorAll("tbody tr")[firstNew]?.querySelector("a")?.focus();
    foot.hidden = !cursor;
  }

  await load();
  return rows.length ? h("div.stack", {}, body, outlet, foot) : whenEmpty;
}
