"""Split the warnings, errors and reasons that the first two releases sealed as one text.

The tables hold the exact advice that those releases wrote, so nothing is told by how it sounds.
They are frozen: later releases store the two parts.
"""

import re
from functools import lru_cache

_AS_WRITTEN = (
    # Warnings
    "Check it with annulus validate.",
    "Check that the photos came from the camera you meant.",
    "Check that those that were used are this camera's.",
    "Check which.",
    "Check with whoever made the fingerprint.",
    "Enrol more photos of a bright, even surface.",
    "Enrol the camera again without that reference, and repeat the match.",
    "If the two are one device, give both its serial number.",
    "Look for a larger copy.",
    "Look for an earlier copy.",
    "Save any other as a file of its own.",
    # References
    "Check where it came from.",
    "Enrol each size on its own.",
    "Retake it with digital zoom off.",
    "Upload it again.",
    # Files
    "An administrator can raise ANNULUS_MAX_FILE_MB.",
    "Ask an administrator to raise the limit: shrinking a photo weakens its sensor noise.",
    "Copy it again from the source and check that the hashes agree.",
    "Copy it again from the source and check that the sizes agree.",
    "Copy it again from the source.",
    "Enrol the camera again without that photo.",
    "Extract the photo and submit that.",
    "Submit a JPEG, PNG, TIFF, WebP, BMP or HEIC file.",
    "Submit a still photo.",
    "Submit the camera's JPEG of the same shot. Failing that, develop the raw file to a 16-bit "
    "TIFF at full size with lens correction, denoising and sharpening off, and develop the "
    "references the same way.",
    "Submit the camera's own file, or convert this one to an 8- or 16-bit RGB TIFF or PNG at full "
    "size.",
    "Submit the file of the same name without the leading '._'.",
    "Submit the full-size original, not a thumbnail or preview.",
    "Submit the still photo that it was made from.",
    "Use the camera's original file if this is a copy, or else a photo with well-lit areas.",
    # The service
    "Ask its administrator to free some, then send the request again.",
    "Ask the service's administrator to free some, then submit the job again.",
    "Have an administrator give it more, then submit the job again.",
    "Restore it from a backup or upload it again, and run `annulus verify`.",
    "Restore it from a backup, or enrol the camera again.",
    "See the workers' log, then submit it again.",
    "Submit it with a quicker method or search, or have an administrator raise "
    "ANNULUS_JOB_TIME_LIMIT_S.",
    "Use another, or enrol the camera again.",
)
# These named the API's fields, or stood inside a sentence. Each pattern has its plain words.
_REWORDED = {
    r" Try method=auto with search=(\w+), which sees through more edits\.$": (
        r"Run it again with the \1 search."
    ),
    r" Try method=auto with search=thorough, which also finds off-centre crops\.$": (
        "Run it again with the thorough search."
    ),
    r" Only method=auto searches for it\.$": "Run it again with the automatic method.",
    r" To add photos to that one, enrol them with extends=\w+\.$": (
        "To add photos to that one, enrol them again and use the earlier references too."
    ),
    r" If no better copy exists, match it with allow_partial to use the rows that survive\.$": (
        "If no better copy exists, examine it again and allow a damaged file."
    ),
    r" allow_partial cannot help, because ([^.]+)\.$": (
        r"Allowing a damaged file cannot help, because \1."
    ),
    r", so look for a larger copy(?=\. At the sensor's size, )": "Look for a larger copy.",
    r", so look for an earlier copy(?=\. Without that, )": "Look for an earlier copy.",
}
_ADVICE = [
    (re.compile(pattern), advice)
    for pattern, advice in (_REWORDED | {f" {re.escape(s)}$": s for s in _AS_WRITTEN}).items()
]


@lru_cache(maxsize=1024)
def split_stored(text: str) -> tuple[str, str]:
    """Return the finding and the advice. An error about several files has a line for each."""
    findings, advice = zip(*map(_split_line, text.split("\n")), strict=True)
    return "\n".join(findings), " ".join(dict.fromkeys(filter(None, advice)))


def _split_line(line: str) -> tuple[str, str]:
    for pattern, advice in _ADVICE:
        if found := pattern.search(line):
            finding, earlier = _split_line(line[: found.start()] + line[found.end() :])
            return finding, f"{earlier} {found.expand(advice)}".strip()
    return line, ""
