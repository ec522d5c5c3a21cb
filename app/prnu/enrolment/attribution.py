"""Which references are the named device's, as far as their metadata says.

Metadata only chooses the photos that the others must agree with. It is no evidence for a verdict.
"""

from collections import Counter
from collections.abc import Callable

from app.prnu.enrolment.reference import Record
from app.prnu.photo import Hints
from app.prnu.results import Caution

Fits = Callable[[Hints], bool]
# Fewer photos of another source are likelier to be strays than a set.
_LEAST_FOR_A_SET = 3
_ADVICE = "Enter the device's model, and enrol it again from photos that it certainly took."


def attribute(records: list[Record], fits: Fits) -> None:
    """If any photo names the device, the rest can join only on the evidence of their noise."""
    named = [each for each in records if each.used and each.hints.camera_model and fits(each.hints)]
    for record in records if named else ():
        record.outsider = record not in named


def attribution_cautions(records: list[Record]) -> list[Caution]:
    """Speak up where the references that were used are merely the largest of several sets."""
    used = [record for record in records if record.used]
    models = {record.hints.camera_model for record in used} - {None}
    passed_over = [
        record
        for record in records
        if not record.outsider
        and (
            record.code == "other_camera"
            or (record.code == "other_size" and record.hints.camera_model not in models)
        )
    ]
    sets = Counter((each.hints.camera_model, *sorted(each.reference.shape)) for each in passed_over)
    cautions = []
    if (largest := max(sets.values(), default=0)) >= _LEAST_FOR_A_SET:
        finding = (
            f"The files seem to come from more than one device. The {len(used)} that were used are "
            f"only the largest set that agrees, and another set of {largest} could equally be this "
            "device's."
        )
        cautions.append(Caution("several_devices", finding, _ADVICE))
    if not models and any(record.code == "other_size" for record in passed_over):
        finding = (
            "The references name no camera, and were chosen from among other pictures only because "
            "they are the most numerous. They may have been received from another device."
        )
        cautions.append(Caution("references_unattributed", finding, _ADVICE))
    return cautions
