"""Examples for the specification. The figures are illustrative, and the lists are cut short."""

from app.features.enrolments.schemas import EnrolmentResult
from app.features.matches.schemas import MatchResult
from app.features.matches.summary import summarise_match
from app.platform.rows import Json

_JOB_ID, _CAMERA_ID = "job_0662f1c07a9b1e5d20c4f7a1", "cam_0662f1bd3c4a08e19b7702de"
_FINGERPRINT_ID = "fp_0662f1be81d2c6a4410f93b5"
_FILE = {
    "filename": "IMG_0412.jpg",
    "sha256": "5f0c" * 16,
    "container_sha256": None,
    "size_bytes": 2_841_116,
    "format": "JPEG",
    "width": 3008,
    "height": 2000,
    "bit_depth": 8,
}
_QUALITY = {
    "grade": "good",
    "references_used": 24,
    "agreement": 1900.0,
    "advice": [],
    "strength": {
        "typical": 29.0,
        "spread": 0.1,
        "highest": 27.5,
        "jpeg_quality": 95,
        "texture": 1.3,
    },
}

MATCH_RESULT: Json = {
    "kind": "match",
    "verdict": "match",
    "cpce": 1840.5,
    "threshold": 92.0,
    "false_match_rate": {
        "rate": 1e-6,
        "basis": "extrapolated",
        "null_trials": 3000,
        "calibration": "1",
        "statement": "A photo from another camera passes this threshold once in a million jobs.",
    },
    "support": {
        "likelihood_ratio": 1000.0,
        "level": "moderately_strong",
        "favours": "this_sensor",
        "capped": True,
        "statement": "The result gives moderately strong support to this camera's sensor.",
        "basis": {
            "search": "auto",
            "whole_frames": 20000,
            "photos": 900,
            "devices": 100,
            "device_pairs": 3000,
            "same_model_pairs": 45,
            "pairs_of_this_model": 1,
            "model": "NIKON D70",
            "statement": "The ratio rests on 20,000 trials of whole photos against other sensors, "
            "over 3,000 pairs of devices. One pair was of this model, NIKON D70.",
        },
    },
    "alpha_profile": [
        {
            "index": 12,
            "query_radius_px": 986.0,
            "reference_radius_px": 1011.4,
            "alpha": -0.08,
            "cpce": 1102.3,
            "has_signal": True,
        }
    ],
    "profile_meaningful": True,
    "geometry": {
        "framing": "full_frame",
        "turn_degrees": 0,
        "mirrored": False,
        "scale": 1.0,
        "centre_px": [1503.5, 999.5],
        "reference_centre_px": [1503.5, 999.5],
        "shift_px": [0.0, 0.0],
        "rotation_degrees": 0.0,
        "picture_box": None,
        "outline_px": [[0.0, 0.0], [3007.0, 0.0], [3007.0, 1999.0], [0.0, 1999.0]],
        "sensor_px": [3008, 2000],
        "description": "The photo was corrected for lens distortion.",
    },
    "evidence": {
        "control_cpce": 1.2,
        "sector_shares": [0.14, 0.11, 0.12, 0.13, 0.14, 0.11, 0.12, 0.13],
        "annuli_with_signal": 24,
        "largest_patch_share": 0.03,
        "grid": [[5.1, 6.3], [5.8, 4.9]],
        "same_model": [],
    },
    "warnings": [],
    "query": {**_FILE, "pixel_sha256": "a71e" * 16, "intact_rows": None},
    "camera_id": _CAMERA_ID,
    "fingerprint_id": _FINGERPRINT_ID,
    "fingerprint_sha256": "c39b" * 16,
    "fingerprint_imported": False,
    "method": "auto",
    "engine_version": "1",
    "parameters": {"search": "standard"},
}
_MATCH = MatchResult(**MATCH_RESULT)

BY_SCHEMA: dict[str, Json] = {
    "Job": {
        "id": _JOB_ID,
        "kind": "match",
        "status": "succeeded",
        "case_ref": "2026/0417",
        "exhibit_ref": "AB/3",
        "exhibit_note": None,
        "external_id": None,
        "queue_position": None,
        "rerun_of": None,
        "camera_id": _CAMERA_ID,
        "camera_label": "Exhibit 12",
        "parent_id": None,
        "submitted_by": "Bench 2",
        "key_id": "key_0662f1b90e77d3c58a61b0f4",
        "created_at": "2026-04-17T09:30:00Z",
        "started_at": "2026-04-17T09:30:00Z",
        "finished_at": "2026-04-17T09:30:01Z",
        "attempts": 1,
        "files": [{**_FILE, "purged_at": None, "exhibit_id": "ex_0662f1c07a9b0c41d7e25a90"}],
        "progress": {
            "stage": "score",
            "done": 26,
            "total": 26,
            "annuli_done": 26,
            "annuli_total": 26,
            "cpce": 1840.5,
        },
        "stage_seconds": {"decoding": 0.1, "residual": 0.2, "search": 0.4},
        "result": _MATCH.model_dump(mode="json"),
        "notices": [],
        "purged": None,
        "summary": summarise_match(_MATCH, [], "Exhibit 12").model_dump(mode="json"),
        "error": None,
    },
    "EnrolmentResult": EnrolmentResult.model_validate(
        {
            "kind": "enrolment",
            "fingerprint_id": _FINGERPRINT_ID,
            "camera_id": _CAMERA_ID,
            "width": 3008,
            "height": 2000,
            "imported": False,
            "quality": _QUALITY,
            "images": [
                {
                    "filename": "wall-01.jpg",
                    "sha256": "08d4" * 16,
                    "container_sha256": None,
                    "used": True,
                    "code": None,
                    "reason": None,
                    "pixel_sha256": "e2b6" * 16,
                }
            ],
            "same_sensor_as": [],
            "optics": None,
            "other_lenses": [],
            "warnings": [],
            "engine_version": "1",
        }
    ).model_dump(mode="json"),
    "Camera": {
        "id": _CAMERA_ID,
        "label": "Exhibit 12",
        "make": "Nikon",
        "model": "D70",
        "serial": "4012345",
        "notes": None,
        "case_ref": "2026/0417",
        "may_change": True,
        "created_at": "2026-04-17T09:00:00Z",
        "retired_at": None,
        "fingerprint": None,
    },
}
