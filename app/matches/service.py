"""What a match or an identification will run is settled when it is accepted, not when it runs."""

from dataclasses import asdict

from sqlalchemy.orm import Session

from app.cameras.models import CameraRow
from app.cameras.service import IN_SERVICE, get_camera_in_service
from app.fingerprints.service import describe, fingerprint_of, refuse_reference
from app.jobs.submission import Plan, Submission
from app.matches.schemas import IdentificationForm, MatchForm, SearchForm
from app.prnu.options import MatchOptions, TrackerSettings
from app.problems import Problem
from app.records import Json
from app.settings import Settings


def plan_match(session: Session, settings: Settings, sent: Submission[MatchForm]) -> Plan:
    options = _options(sent.form, settings, cameras_tried=1)
    camera = get_camera_in_service(session, sent.form.camera_id)
    fingerprint = fingerprint_of(session, camera, sent.form.fingerprint_id)
    refuse_reference(describe(fingerprint), sent.uploads[0].filename, sent.uploads[0].sha256)
    return Plan(camera, {"fingerprint_id": fingerprint.id, "options": options})


def plan_identification(
    session: Session, settings: Settings, sent: Submission[IdentificationForm]
) -> Plan:
    if wanted := dict.fromkeys(sent.form.camera_ids):
        cameras = [get_camera_in_service(session, camera_id) for camera_id in wanted]
    else:
        enrolled = IN_SERVICE.where(CameraRow.fingerprint_id.is_not(None))
        cameras = list(session.scalars(enrolled.order_by(CameraRow.id)))
    options = _options(sent.form, settings, cameras_tried=len(cameras))
    if not cameras:
        raise Problem("no_fingerprint", "No camera has a fingerprint yet. Enrol one first.")
    fingerprint_ids = [fingerprint_of(session, camera).id for camera in cameras]
    return Plan(None, {"fingerprint_ids": fingerprint_ids, "options": options})


def stored_options(request: Json) -> MatchOptions:
    options = request["options"]
    return MatchOptions(**{**options, "tracker": TrackerSettings(**options["tracker"])})


def _options(form: SearchForm, settings: Settings, cameras_tried: int) -> Json:
    for field, given, method in (
        ("`variant`", form.variant, "adaptive"),
        ("`model`", form.model, "adaptive"),
        ("`downsample`", form.downsample, "single_alpha"),
        ("`search=thorough`", form.search == "thorough", "auto"),
    ):
        if given and form.method != method:
            raise Problem(
                "conflicting_options",
                f"{field} applies only to `method={method}`, and the method is `{form.method}`. "
                "Leave it out, or change the method.",
            )
    options = MatchOptions(
        **form.model_dump(
            include={"method", "variant", "model", "downsample", "search"}, exclude_none=True
        ),
        false_match_rate=settings.false_match_rate,
        cameras_tried=cameras_tried,
        tracker=settings.tracker,
    )
    return asdict(options)
