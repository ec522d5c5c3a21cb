"""A report as it is printed: with no advice for the examiner, and no unrelated camera."""

import re
from typing import Any, TypeVar

from app.features.reports.schemas import Issued

AnyIssued = TypeVar("AnyIssued", bound=Issued)
UNRELATED = "Another camera"
# Each of these is a finding and its advice together.
_WHOLE_TEXTS = ("message", "detail", "reason")
_PROSE = {*_WHOLE_TEXTS, "finding", "statement", "headline", "summary"}
_NAME_OTHER_CAMERAS = {"already_enrolled", "same_model_control", "cameras_not_compared"}
_QUOTED_CAMERA = re.compile(r"“.*”(?: \(\w+\))?")

TITLES = {
    "already_enrolled": "The sensor seems to be enrolled as another camera too",
    "calibration_replaced": "The calibration has since been replaced",
    "cameras_not_compared": "Some cameras could not be compared",
    "cameras_only_screened": "Most cameras were only screened",
    "computational_mode": "The photo was taken in portrait mode or the like",
    "concentrated_evidence": "Much of the score lies in one small patch",
    "control_withdrawn": "A fingerprint that raised the threshold has been withdrawn",
    "digital_zoom": "The photo was digitally zoomed",
    "enrolled_from_group": "The fingerprint is of a group of photos, not of an examined camera",
    "exhibits_unnumbered": "The exhibit list gives some photos no number",
    "exif_names_other_camera": "The references' metadata names another model",
    "extends_withdrawn_fingerprint": "The fingerprint includes a withdrawn one",
    "few_references": "The fingerprint has few references",
    "fewer_references": "The fingerprint has fewer references than the one before",
    "fingerprint_withdrawn": "The fingerprint has been withdrawn",
    "high_control": "A control score is high",
    "imported_fingerprint": "The fingerprint was imported",
    "list_columns_ignored": "Some columns of the exhibit list were not used",
    "metadata_names_other_camera": "The metadata names another camera than the one that matches",
    "metadata_names_this_camera": "The metadata names a camera that does not match",
    "mixed_references": "The references seem to come from more than one camera",
    "model_shares_pattern": "Devices of this model are reported to share a pattern",
    "no_motion_clip": "The photo holds no clip",
    "not_compared": "A photo could not be examined",
    "other_fingerprint_withdrawn": "Another camera's fingerprint has been withdrawn",
    "partial_clip": "The clip is damaged",
    "partial_evidence": "Only part of the exhibit holds the sensor's noise",
    "partial_image": "The file is damaged",
    "photo_compressed": "The photo is heavily compressed",
    "photo_dark": "The photo is dark",
    "photo_saturated": "Much of the photo is saturated",
    "photo_small": "The photo is small, or was enlarged",
    "photo_textured": "The photo is full of fine detail",
    "photos_left_out": "Some files could not be used",
    "query_resembles_reference": "The photo looks like a copy of a reference",
    "references_left_out": "Some reference photos were left out",
    "references_unattributed": "Nothing ties the references to the device",
    "runs_disagree": "Runs of one photo against one camera had different outcomes",
    "repeating_pattern": "The agreement is a pattern that software made",
    "same_model_control": "The photo also scores against another camera of the model",
    "same_picture": "Some photos show the same picture",
    "score_above_camera": "The score is higher than the camera's own photos reach",
    "score_untrusted": "The score cannot be trusted",
    "several_devices": "The references were one of several sets",
    "several_frames": "Only the first picture in a file was examined",
    "several_lenses": "The device has several sensors",
    "several_matches": "One photo matches more than one camera",
    "shared_overlay": "A shared overlay was masked",
    "size_unexplained": "The photo's size is unexplained",
    "stronger_than_a_sensor": "The agreement is not one that a sensor could give",
    "too_little_signal": "The picture could not have shown the sensor",
    "uncalibrated_settings": "The settings are not those of the calibration",
    "unconfirmed_references": "Some references were too weak to check",
    "unlike_earlier_fingerprint": "The fingerprint differs from the camera's last one",
    "weak_fingerprint": "The fingerprint is weak",
}


def title_of(code: str) -> str:
    return TITLES.get(code, code.replace("_", " ").capitalize())


def for_court(report: AnyIssued) -> AnyIssued:
    unrelated = set(report.unrelated_camera_ids)
    content = report.model_dump(mode="json")
    labels = {f"“{label}”" for label in _labels(content, unrelated)}

    def clean(value: Any, name: str = "") -> Any:
        if isinstance(value, list):
            return [] if name == "advice" else [clean(each, name) for each in value]
        if isinstance(value, dict):
            record = _without_advice(_unnamed(value, unrelated))
            return {name: clean(each, name) for name, each in record.items()}
        if name not in _PROSE or not value:
            return value
        for label in labels if "“" in value else ():
            value = value.replace(label, UNRELATED.lower())
        return value

    return type(report).model_validate(clean(content))


def _without_advice(record: dict[str, Any]) -> dict[str, Any]:
    if not record.get("finding"):
        return record
    texts = {name: record["finding"] for name in _WHOLE_TEXTS if name in record}
    return record | texts | {"advice": record["advice"] and ""}


def _labels(value: Any, cameras: set[str]) -> list[str]:
    if isinstance(value, dict) and value.get("camera_id") in cameras and "camera_label" in value:
        return [value["camera_label"]]
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list) else []
    return [label for part in parts for label in _labels(part, cameras)]


def _unnamed(record: dict[str, Any], unrelated: set[str]) -> dict[str, Any]:
    if record.get("code") in _NAME_OTHER_CAMERAS and "finding" in record:
        about, _, finding = record["finding"].rpartition("”: ")
        named = _QUOTED_CAMERA.sub("a camera that is not named here", finding)
        return record | {"finding": f"{about}”: {named}" if about else named}
    if record.get("camera_id") in unrelated and record.get("support"):
        record = record | {"support": record["support"] | {"basis": None}}  # It names the model.
    if record.get("camera_id") in unrelated and "camera_label" in record:
        return record | {"camera_label": UNRELATED}
    if (camera := record.get("camera", {})).get("id") in unrelated and "details" in record:
        blank = {"id": camera["id"], "label": UNRELATED} | dict.fromkeys(
            ["make", "model", "serial"]
        )
        details = record["details"] and record["details"] | {"references": []}
        return record | {
            "camera": blank,
            "camera_now": None,
            "label_at_submission": UNRELATED,
            "details": details,
        }
    return record
