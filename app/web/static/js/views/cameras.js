// The list of cameras.

import { qualityBadge } from "../job/outcome.js";
import { toCamera } from "../routes.js";
import { session } from "../session.js";
import { h, name } from "../ui/dom.js";
import { number, pixels } from "../ui/format.js";
import { pagedTable } from "../ui/paged.js";
import { badge, empty, pageHead } from "../ui/parts.js";

const references = ({ imported, quality }) =>
  imported ? "Imported" : number(quality.references_used);

const COLUMNS = [
  { title: "Label", cell: ({ id, label }) => h("a", { href: toCamera(id) }, name(label)) },
  {
    title: "Fingerprint",
    cell: ({ fingerprint }) => (fingerprint ? qualityBadge(fingerprint.quality) : badge("None")),
  },
  {
    title: "Make and model",
    cell: ({ make, model }) => name([make, model].filter(Boolean).join(" ")),
  },
  { title: "Serial number", cell: ({ serial }) => serial && name(serial) },
  { title: "Frame", numeric: true, cell: ({ fingerprint }) => fingerprint && pixels(fingerprint) },
  {
    title: "References",
    numeric: true,
    cell: ({ fingerprint }) => fingerprint && references(fingerprint),
  },
];

export async function camerasPage({ signal }) {
  const whenEmpty = empty(
    "No cameras yet",
    "Enrol a camera from photos that it is known to have taken.",
  );
  const enrol = session.canSubmit() && h("a.button.primary", { href: "#/enrol" }, "Enrol a camera");
  return [
    pageHead("Cameras", null, enrol),
    h(
      "div.card",
      {},
      await pagedTable("List of cameras", COLUMNS, "cameras", { signal, whenEmpty }),
    ),
  ];
}
