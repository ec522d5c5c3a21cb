// One job, live until it ends. A view for each kind of job supplies what differs.

import { get, path, send } from "../api.js";
import { banner } from "../job/banner.js";
import { enrolmentView } from "../job/enrolment.js";
import { jobEvents } from "../job/events.js";
import { identificationView } from "../job/identification.js";
import { matchView } from "../job/match.js";
import { caseLink, hasPhoto, isFinished, isWithdrawn } from "../job/outcome.js";
import { purgeControls } from "../job/purge.js";
import { recordCard } from "../job/record.js";
import { reportControls } from "../job/report.js";
import { toCamera, toJob } from "../routes.js";
import { session } from "../session.js";
import { fill, h, name, plain } from "../ui/dom.js";
import { words } from "../ui/format.js";
import { actionButton } from "../ui/forms.js";
import { caution, fault, pageHead } from "../ui/parts.js";

const VIEWS = {
  match: matchView,
  identification: identificationView,
  enrolment: enrolmentView,
  import: enrolmentView,
};

/** An enrolment of several lenses repeats the warnings that they share. */
function messagesOf({ notices, result }) {
  const parts = result ? [result, ...(result.other_lenses ?? [])] : [];
  const warnings = [...notices, ...parts.flatMap((part) => part.warnings)];
  return [...new Set(warnings.map(({ message }) => message))];
}

function heading(job, actions) {
  const camera = job.camera_id && h("a", { href: toCamera(job.camera_id) }, name(job.camera_label));
  const context = [
    job.kind === "match"
      ? ["Compared with ", camera]
      : hasPhoto(job)
        ? "Identification"
        : ["Camera ", camera],
    job.parent_id && [" · Part of an ", h("a", { href: toJob(job.parent_id) }, "identification")],
    job.case_ref && [" · Case ", caseLink(job.case_ref)],
  ];
  return pageHead(
    hasPhoto(job) ? name(job.files[0].filename || "Unnamed photo") : words(job.kind),
    context,
    actions,
  );
}

function withoutResult({ status, error }) {
  if (status === "cancelled")
    return { title: "Cancelled", text: "The job was stopped before it had a result." };
  return {
    title: "No result",
    tone: "failed",
    text: plain(error.detail),
    small: `Error code: ${error.code}`,
  };
}

const withdrawn = (outcome) => ({
  ...outcome,
  title: `${outcome.title} (fingerprint withdrawn)`,
  tone: "warned",
});

export async function jobPage({ id, signal }) {
  const job = await get(path`jobs/${id}`, { signal });
  if (!VIEWS[job.kind] && job.parent_id) return jobPage({ id: job.parent_id, signal });
  const status = banner();
  const view = VIEWS[job.kind](job, status, signal);
  const [actions, messages, warnings, details] = [
    h("div.row"),
    h("div.stack"),
    h("div.stack"),
    h("div.stack"),
  ];

  function finish(finished) {
    const { result } = finished;
    const { outcome, beside, below } = result
      ? view.present(finished)
      : { outcome: withoutResult(finished) };
    const report = result && hasPhoto(job) ? reportControls(job, messages) : null;
    const hadFocus = actions.contains(document.activeElement);
    if (!result && view.element) view.element.hidden = true;
    status.showOutcome(isWithdrawn(finished) ? withdrawn(outcome) : outcome);
    fill(messages);
    fill(actions, report?.shortcut);
    fill(
      warnings,
      messagesOf(finished).map((message) => caution(message)),
    );
    fill(
      details,
      h("div.columns", {}, beside, recordCard(finished)),
      below,
      report?.card,
      !finished.files[0].purged_at && purgeControls("job", path`jobs/${id}/purge`),
    );
    if (hadFocus) document.querySelector("h1").focus();
  }

  async function follow() {
    const onLink = (live) =>
      fill(messages, !live && caution("The job is safe. Reconnecting…", "Connection lost"));
    for await (const event of jobEvents(id, signal, onLink)) {
      if (event.name === "finished") {
        actions.firstChild?.setAttribute("aria-disabled", "true");
        if (event.data.result) await view.settled?.();
        else view.abandon?.();
        finish(event.data);
      } else if (event.name !== "status") view.onEvent(event);
      else if (event.data.status === "running") status.showProgress("Running", view.starting);
    }
  }

  if (isFinished(job)) finish(job);
  else {
    status.showProgress(
      "Queued",
      "Waiting for a worker. You can leave this page: the job carries on.",
    );
    const cancel = () => send("POST", path`jobs/${id}/cancel`);
    fill(
      actions,
      session.canSubmit() && actionButton("Cancel job", messages, "Not cancelled", cancel),
    );
    follow().catch(
      (error) =>
        signal.aborted || fill(messages, fault("Progress stopped; reload the page", error.message)),
    );
  }
  return [heading(job, actions), messages, status.element, warnings, view.element, details];
}
