"""A report as it is printed: with no instructions for the operator, and no unrelated camera."""

import re
from typing import Any, TypeVar

from app.features.reports.schemas import Issued

AnyIssued = TypeVar("AnyIssued", bound=Issued)
UNRELATED = "Another camera"
# Results are sealed with their advice in them, so it is told apart by how its sentences begin.
_INSTRUCTION = re.compile(
    r"(?:Add|Ask|Check|Copy|Enrol|Failing that|Have|If no better copy|If the two are one device|"
    r"Only method|Restore|Save|See|Send|Submit|To add|Try|Upload|Use|Wait)\b|An administrator can"
)
_ASIDE = re.compile(r", so look for an? \w+ copy")
# A sentence ends only outside quotation marks, where users' own text stands.
_SENTENCE = re.compile(r"(?:“[^”]*”|[^.]|\.(?!\s))+\.?\s*")
_NAME_OTHER_CAMERAS = {"already_enrolled", "same_model_control", "cameras_not_compared"}
_QUOTED_CAMERA = re.compile(r"“.*”(?: \(\w+\))?")

TITLES = {
    "already_enrolled": "The sensor is also enrolled as another camera",
    "cameras_not_compared": "Some cameras could not be compared",
    "cameras_only_screened": "Most cameras were only screened",
    "concentrated_evidence": "Much of the score lies in one small patch",
    "digital_zoom": "The photo was digitally zoomed",
    "enrolled_from_group": "The fingerprint is of a group of photos, not of an examined camera",
    "exif_names_other_camera": "The references' metadata names another model",
    "extends_withdrawn_fingerprint": "The fingerprint includes a withdrawn one",
    "few_references": "The fingerprint has few references",
    "fewer_references": "The fingerprint has fewer references than the one before",
    "fingerprint_withdrawn": "The fingerprint has been withdrawn",
    "high_control": "A control score is high",
    "imported_fingerprint": "The fingerprint was imported",
    "metadata_names_other_camera": "The metadata names another camera than the one that matches",
    "metadata_names_this_camera": "The metadata names a camera that does not match",
    "mixed_references": "The references seem to come from more than one camera",
    "not_compared": "A photo could not be examined",
    "partial_evidence": "Only part of the photo holds the sensor's noise",
    "partial_image": "The file is damaged",
    "photo_compressed": "The photo is heavily compressed",
    "photo_dark": "The photo is dark",
    "photo_saturated": "Much of the photo is saturated",
    "photo_small": "The photo is small",
    "photo_textured": "The photo is full of fine detail",
    "photos_left_out": "Some files could not be used",
    "query_resembles_reference": "The photo looks like a copy of a reference",
    "references_left_out": "Some reference photos were left out",
    "runs_disagree": "Runs of one photo against one camera gave different verdicts",
    "same_model_control": "The photo also scores against another camera of the model",
    "same_picture": "Some photos show the same picture",
    "score_above_camera": "The score is higher than the camera's own photos reach",
    "several_frames": "Only the first picture in a file was examined",
    "several_lenses": "The device has several sensors",
    "several_matches": "One photo matches more than one camera",
    "size_unexplained": "The photo's size is unexplained",
    "uncalibrated_settings": "The settings are not those of the calibration",
    "unconfirmed_references": "Some references were too weak to check",
    "unlike_earlier_fingerprint": "The fingerprint differs from the camera's last one",
    "weak_fingerprint": "The fingerprint is weak",
}


def title_of(code: str) -> str:
    return TITLES.get(code, code.replace("_", " ").capitalize())


def without_instructions(text: str) -> str:
    first, *rest = _SENTENCE.findall(_ASIDE.sub("", text)) or [""]
    return "".join([first, *(each for each in rest if not _INSTRUCTION.match(each))]).strip()


def for_court(report: AnyIssued) -> AnyIssued:
    unrelated = set(report.unrelated_camera_ids)
    content = report.model_dump(mode="json")
    labels = {f"“{label}”" for label in _labels(content, unrelated)}

    def clean(value: Any, name: str = "") -> Any:
        if isinstance(value, list):
            kept = (each for each in value if name != "advice" or not _INSTRUCTION.match(each))
            return [clean(each, name) for each in kept]
        if isinstance(value, dict):
            return {name: clean(each, name) for name, each in _unnamed(value, unrelated).items()}
        if name not in ("message", "detail", "statement", "headline", "advice", "summary"):
            return value
        for label in labels if "“" in value else ():
            value = value.replace(label, UNRELATED.lower())
        return without_instructions(value) if name in ("message", "detail", "advice") else value

    return type(report).model_validate(clean(content))


def _labels(value: Any, cameras: set[str]) -> list[str]:
    if isinstance(value, dict) and value.get("camera_id") in cameras and "camera_label" in value:
        return [value["camera_label"]]
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list) else []
    return [label for part in parts for label in _labels(part, cameras)]


def _unnamed(record: dict[str, Any], unrelated: set[str]) -> dict[str, Any]:
    if record.get("code") in _NAME_OTHER_CAMERAS and "message" in record:
        about, _, message = record["message"].rpartition("”: ")
        named = _QUOTED_CAMERA.sub("a camera that is not named here", message)
        return record | {"message": f"{about}”: {named}" if about else named}
    if record.get("camera_id") in unrelated and "camera_label" in record:
        return record | {"camera_label": UNRELATED}
    if (camera := record.get("camera", {})).get("id") in unrelated:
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
