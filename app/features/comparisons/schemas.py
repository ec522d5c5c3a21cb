from typing import Literal

from pydantic import Field

from app.features.matches.schemas import Examined, QueryPhoto
from app.prnu.results import Support


class ComparisonResult(Examined):
    """The overlay and the map of the noise lie on the photo that is not `reference`."""

    kind: Literal["comparison"] = "comparison"
    support: Support = Field(description="Here `this_sensor` means one sensor for both photos.")
    photos: list[QueryPhoto] = Field(description="In the order in which they were sent.")
    reference: int = Field(
        description="Which photo, 0 or 1, stood for the sensor. The geometry and the profile say "
        "how it maps onto the other."
    )
