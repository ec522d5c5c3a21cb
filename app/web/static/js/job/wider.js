// After a no-match: the same photo again, with the next wider search.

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

export function widerSearch({ id, case_ref, camera_id, files: [file], result }, signal) {
  const next = NEXT[result.parameters.search];
  if (!next || file.purged_at || !session.canSubmit()) return null;
  const outlet = h("div.stack");

  async function submit() {
    const photo = await (await request(path`jobs/${id}/photo`, { signal })).blob();
    const fields = {
      camera_id,
      case_ref,
      search: next.search,
      allow_partial: result.query.intact_rows !== null,
      image: new File([photo], file.filename),
    };
    const given = Object.entries(fields).filter(([, value]) => value);
    go(toJob((await upload("matches", given, () => {})).id), signal);
  }

  const about = `It adds ${next.adds}, and takes ${next.takes} for 12 MP on two cores.`;
  return [
    h("div.row", {}, actionButton(`Run the ${next.search} search`, outlet, "Not submitted", submit)),
    h("p.hint", {}, about),
    outlet,
  ];
}
