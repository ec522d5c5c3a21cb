// The same photo again: with the next wider search, or to map where its noise is.

import { path, request, upload } from "../api.js";
import { go, toJob } from "../routes.js";
import { session } from "../session.js";
import { h } from "../ui/dom.js";
import { actionButton } from "../ui/forms.js";

const NEXT = {
  standard: {
    search: "thorough",
    adds: "mirroring, zoom, straightening and crops",
    takes: "about half a minute",
  },
  thorough: {
    search: "exhaustive",
    adds: "straightening and cropping together",
    takes: "up to about five minutes",
  },
};

function offer({ id, case_ref, camera_id, files: [file], result }, signal, label, about, options) {
  if (file.purged_at || !session.canSubmit()) return null;
  const outlet = h("div.stack");

  async function submit() {
    const photo = await (await request(path`jobs/${id}/photo`, { signal })).blob();
    const fields = {
      camera_id,
      case_ref,
      search: result.parameters.search,
      localise: result.parameters.localise,
      allow_partial: result.query.intact_rows !== null,
      ...options,
      image: new File([photo], file.filename),
    };
    const given = Object.entries(fields).filter(([, value]) => value);
    go(toJob((await upload("matches", given, () => {})).id), signal);
  }

  return [
    h("div.row", {}, actionButton(label, outlet, "Not submitted", submit)),
    h("p.hint", {}, about),
    outlet,
  ];
}

export function widerSearch(job, signal) {
  const next = NEXT[job.result.parameters.search];
  if (!next) return null;
  const about = `It adds ${next.adds}, and takes ${next.takes} for 12 MP on two cores.`;
  return offer(job, signal, `Run the ${next.search} search`, about, { search: next.search });
}

export const mapOffer = (job, signal) =>
  offer(job, signal, "Map where the noise is", "This runs the match again.", { localise: true });
