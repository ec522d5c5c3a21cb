// Lets an admin erase the files of a job or a case, and says what was kept.

import { send } from "../api.js";
import { session } from "../session.js";
import { fill, h } from "../ui/dom.js";
import { count } from "../ui/format.js";
import { irreversible } from "../ui/irreversible.js";
import { caution } from "../ui/parts.js";

const summary = ({ erased, kept_for_other_jobs: kept, fingerprints_kept: fingerprints }) =>
  [
    `${count(erased.length, "file was", "files were")} erased.`,
    kept.length && `${count(kept.length, "file was", "files were")} kept for other jobs.`,
    fingerprints.length &&
      `${count(fingerprints.length, "fingerprint remains", "fingerprints remain")}, and may show the photos. A camera’s page can erase one.`,
  ]
    .filter(Boolean)
    .join(" ");

export function purgeControls(what, route, order = {}) {
  if (!session.isAdmin()) return null;
  const outlet = h("div", { "aria-live": "polite" });
  const deed = {
    title: `Purge this ${what}`,
    explanation: `The files uploaded for this ${what} are erased. Hashes, results and the audit log stay.`,
    button: "Erase the files",
  };
  const purge = async ({ reason }) =>
    fill(outlet, caution(summary(await send("POST", route, { ...order, reason })), "Purged"));
  fill(outlet, irreversible(deed, purge));
  return outlet;
}
