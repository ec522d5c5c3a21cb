"""A camera's details at any point in the audit log."""

from app.platform.rows import Json
from app.records.audit.trail import Trail


def details_at(trail: Trail, camera_id: str, entry_number: int | None = None) -> Json:
    """Return the label, make, model, serial and notes as of an entry, or else as of now."""
    details: Json = {}
    for entry in trail.about(camera_id, "camera.created", "camera.changed"):
        if entry_number is None or entry.number <= entry_number:
            details |= entry.details.get("after", entry.details)
    return details
