// Creates and revokes API keys.

import { path, send } from "../api.js";
import { fill, h, name, plain } from "../ui/dom.js";
import { words } from "../ui/format.js";
import {
  actionButton,
  field,
  filledIn,
  select,
  submitter,
  textArea,
  textInput,
} from "../ui/forms.js";
import { pagedTable } from "../ui/paged.js";
import { badge, card, caution, pageHead, time } from "../ui/parts.js";
import { webhooksCard } from "./webhooks.js";

const onALine = (text) => h("div", {}, name(text));
const ROLES = ["examiner", "viewer", "admin", "monitor"];

function newKeyCard(onCreated) {
  const [form, secret] = [h("form.stack"), h("div.stack", { role: "status" })];
  async function submit() {
    const { cases, ...wanted } = Object.fromEntries(filledIn(form));
    const caseRefs = cases?.split("\n").filter((line) => line.trim());
    const made = await send("POST", "keys", { ...wanted, case_refs: caseRefs });
    const told = ["The key for ", name(made.name), " is shown only this once: "];
    const doubts = made.warnings.map((warning) => caution(warning));
    fill(secret, h("p.notice", {}, told, h("code", {}, made.key)), doubts);
    form.reset();
    await onCreated();
  }
  fill(
    form,
    h(
      "div.fields",
      {},
      field(
        "Name",
        textInput({ name: "name", required: true, maxlength: 200 }),
        "Who or what will use it.",
      ),
      field(
        "Role",
        select(
          { name: "role" },
          ROLES.map((role) => [role, words(role)]),
        ),
      ),
      field(
        "Only these cases",
        textArea({ name: "cases" }),
        "One a line. Leave it empty for all cases.",
      ),
      field(
        "Expires",
        h("input", { type: "date", name: "expires_at" }),
        "As that day begins, in UTC. Leave it empty for never.",
      ),
    ),
    submitter(form, "Create key", "Not created", submit),
  );
  return card("New key", form, secret);
}

export async function keysPage({ signal }) {
  const [list, outlet] = [h("div"), h("div.stack")];

  function state({ id, name: holder, revoked_at: revoked, expires_at: expiry }) {
    if (revoked) return badge("Revoked", "fault");
    if (expiry && new Date(expiry) <= new Date()) return badge("Expired", "fault");
    const button = actionButton("Revoke", outlet, "Not revoked", async () => {
      if (!confirm(`Revoke the key “${plain(holder)}”? This cannot be undone.`)) return;
      await send("DELETE", path`keys/${id}`);
      await load();
    });
    button.setAttribute("aria-label", `Revoke ${plain(holder)}`);
    return button;
  }

  const columns = [
    { title: "Name", cell: (row) => name(row.name) },
    { title: "Role", cell: (row) => words(row.role) },
    { title: "Cases", cell: (row) => (row.case_refs ? row.case_refs.map(onALine) : "All") },
    { title: "Created", cell: (row) => time(row.created_at) },
    { title: "Expires", cell: (row) => (row.expires_at ? time(row.expires_at) : "Never") },
    { title: "State", cell: state },
  ];
  const load = async () =>
    fill(list, await pagedTable("List of keys", columns, "keys", { signal }));
  await load();
  return [
    pageHead("Keys", "Each person or program should have a key of its own."),
    newKeyCard(load),
    card("All keys", outlet, list),
    await webhooksCard(signal),
  ];
}
