"""Descriptions of answers that are not JSON, for the specification."""

from typing import Any

EVENT_STREAM = """\
event: status
data: {"status":"running","attempt":1}
id: 1000000

event: annulus
data: {"stage":"tracker","index":0,"alpha":-0.08,"cpce":61.2,"query_radius_px":125.0,\
"done":1,"total":26}
id: 1000001

"""


def binary(media_type: str, description: str) -> dict[int | str, dict[str, Any]]:
    """Describe, for a route's ``responses``, an answer that is a file."""
    content = {media_type: {"schema": {"type": "string", "format": "binary"}}}
    return {200: {"description": description, "content": content}}
