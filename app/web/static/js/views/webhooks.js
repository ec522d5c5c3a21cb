// Sets the addresses that the feed is sent to, and shows why any is failing.

import { path, send } from "../api.js";
import { fill, h, name, plain } from "../ui/dom.js";
import { actionButton, field, filledIn, submitter, textInput } from "../ui/forms.js";
import { pagedTable } from "../ui/paged.js";
import { badge, card, time } from "../ui/parts.js";

function state({ failures, last_error: error, next_try_at: next }) {
  if (!failures) return "No delivery is failing";
  return [badge("Failing", "fault"), " ", plain(error), " The next try is at ", time(next), "."];
}

export async function webhooksCard(signal) {
  const [form, list] = [h("form.stack"), h("div")];
  const outlet = h("div.stack", { role: "status" });

  function removal({ id, url }) {
    const button = actionButton("Remove", outlet, "Not removed", async () => {
      if (!confirm(`Stop sending to “${plain(url)}”?`)) return;
      await send("DELETE", path`webhooks/${id}`);
      await load();
    });
    button.setAttribute("aria-label", `Remove ${plain(url)}`);
    return button;
  }

  async function submit() {
    const made = await send("POST", "webhooks", Object.fromEntries(filledIn(form)));
    const told = "The secret that signs each delivery is shown only this once: ";
    fill(outlet, h("p.notice", {}, told, h("code", {}, made.secret)));
    form.reset();
    await load();
  }

  const columns = [
    { title: "Address", cell: (row) => name(row.url) },
    { title: "Added", cell: (row) => time(row.created_at) },
    { title: "State", cell: state },
    { title: "Action", cell: removal },
  ];
  const load = async () =>
    fill(list, await pagedTable("List of webhooks", columns, "webhooks", { signal }));
  fill(
    form,
    field(
      "Address",
      textInput({ name: "url", required: true, maxlength: 2000 }),
      "It is told of each job that ends and each report that is issued, from now on.",
    ),
    submitter(form, "Add webhook", "Not added", submit),
  );
  await load();
  return card("Webhooks", form, outlet, list);
}
