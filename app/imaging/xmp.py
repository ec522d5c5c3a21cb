"""What an editor's XMP says of its crop, in Adobe's Camera Raw terms."""

import re
from dataclasses import replace
from pathlib import Path

from app.prnu.photo import Hints

# Editors write the packet near the start of the file, as plain text.
_HEAD_BYTES = 2**18
_NUMBER = re.compile(
    rb"crs:Crop(Angle|Left|Right|Top|Bottom)(?:=[\"']|>)([-+]?\d{1,3}(?:\.\d+)?)[\"'<]"
)


def with_crop(hints: Hints, path: Path) -> Hints:
    with path.open("rb") as file:
        crop = {name: float(value) for name, value in _NUMBER.findall(file.read(_HEAD_BYTES))}
    if not 0 < abs(angle := crop.get(b"Angle", 0)) <= 45:
        return hints
    sides = (b"Left", b"Right"), (b"Top", b"Bottom")
    share = max(crop.get(end, 0) - crop.get(start, 0) for start, end in sides)
    return replace(hints, crop_degrees=abs(angle), crop_share=share if 0.1 < share <= 1 else None)
