// What a job was given and who gave it: the part that makes a result traceable.

import { h, name } from "../ui/dom.js";
import { fileSize, pixels } from "../ui/format.js";
import { card, facts, time } from "../ui/parts.js";
import { METHODS } from "../ui/search-options.js";
import { hasPhoto } from "./outcome.js";

const code = (text) => text && h("code", {}, text);

function photoFacts([file]) {
  return {
    File: `${file.format}, ${pixels(file)}, ${file.bit_depth}-bit, ${fileSize(file.size_bytes)}`,
    "SHA-256": code(file.sha256),
    Purged: file.purged_at && time(file.purged_at),
  };
}

export function recordCard(job) {
  const {
    method,
    parameters,
    fingerprint_id: fingerprint,
    engine_version: engine,
    query,
  } = job.result ?? {};
  const choices = ["search", "variant", "model"]
    .filter((key) => parameters?.[key])
    .map((key) => `${parameters[key].replace("_", "-")} ${key}`);
  return card(
    "Record",
    facts({
      ...(hasPhoto(job) && photoFacts(job.files)),
      Damage: query?.intact_rows && `${query.intact_rows} of ${query.height} rows survive`,
      Fingerprint: code(fingerprint),
      Method: method && [METHODS[method]?.title ?? method, ...choices].join(", "),
      Engine: engine,
      Submitted: [time(job.created_at), " by ", name(job.submitted_by)],
      Job: code(job.id),
    }),
  );
}
