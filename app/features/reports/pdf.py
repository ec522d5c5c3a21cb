"""Set a report as PDF/A, with its JSON attached.

Users' text reaches the Typst template as JSON data, never as markup. Typst and Matplotlib load on
first use, so that they cost a server nothing until a report is asked for.
"""

import base64
import io
import json
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib.resources import files
from typing import Any

from PIL import Image

from app.features.comparisons.schemas import ComparisonResult
from app.features.groupings.schemas import GroupingResult
from app.features.identifications.schemas import IdentificationResult
from app.features.matches.schemas import Examined, QueryPhoto
from app.features.reports import case_layout, layout
from app.features.reports.for_court import for_court
from app.features.reports.schemas import CaseReport, Issued, Paper, Report
from app.platform.rows import Json

_one_at_a_time = threading.Lock()
_MOST_PICTURES, _SMALL_PX = 200, 480


def render(report: Report, picture: bytes | str, paper: Paper = "a4") -> bytes:
    """``picture`` is a JPEG of the exhibit, or the sentence that stands in its place."""
    photo, report = picture if isinstance(picture, bytes) else None, for_court(report)
    with _one_at_a_time:
        sources = _draw_figures(report, photo)
        content = layout.page_content(report) | {"no_photo": None if photo else picture}
        if photo:
            sources["exhibit.svg"] = _as_svg(photo)
        return _typeset("job.typ", sources, content, report, paper)


def render_case(
    report: CaseReport, picture: Callable[[str, int, int], bytes | str], paper: Paper = "a4"
) -> bytes:
    """``picture`` is asked for photos by job, position and size, and answers as above."""
    report, sources, excuses = for_court(report), dict[str, bytes](), dict[str, None]()

    photos: dict[tuple[str, int], bytes] = {}

    def pictured(job_id: str, position: int) -> str | None:
        if len(sources) >= _MOST_PICTURES:
            excuses[f"Only the first {_MOST_PICTURES} photos are shown."] = None
        elif isinstance(found := picture(job_id, position, _SMALL_PX), str):
            excuses[found] = None
        else:
            sources[name := f"photo-{len(sources)}.svg"] = _as_svg(found)
            photos[job_id, position] = found
            return name
        return None

    content = case_layout.page_content(report, pictured) | {"no_photo": " ".join(excuses)}
    with _one_at_a_time:
        figures = _draw_case_figures(report, photos)
        return _typeset("case.typ", sources | figures, content, report, paper)


def _draw_tiles(
    result: Examined, shown: QueryPhoto, photo: bytes | None, key: object
) -> dict[str, bytes]:
    from app.features.reports import plots

    return {
        f"{name}-{key}.svg": plots.tiles(tiled, shown.width, shown.height, photo)
        for name, tiled in (("presence", result.noise_map), ("mask", result.overlay))
        if tiled
    }


def _draw_case_figures(
    report: CaseReport, photos: dict[tuple[str, int], bytes]
) -> dict[str, bytes]:
    from app.features.reports import plots

    figures: dict[str, bytes] = {}
    with plots.house_style():
        for job, result in ((each.job.id, each.result) for each in report.analyses):
            if isinstance(result, ComparisonResult):
                other = 1 - result.reference
                figures |= _draw_tiles(result, result.photos[other], photos.get((job, other)), job)
                if result.profile_meaningful:
                    figures[f"profile-{job}.svg"] = plots.profile(result.alpha_profile)
            if isinstance(result, GroupingResult) and result.similarity.cells:
                figures[f"matrix-{job}.svg"] = plots.similarity(result)
    return figures


def _draw_figures(report: Report, photo: bytes | None) -> dict[str, bytes]:
    from app.features.reports import plots

    figures = {}
    detailed = [(each.fingerprint, each.details) for each in report.comparisons if each.details]
    with plots.house_style():
        if isinstance(report.result, IdentificationResult):
            figures["ranking.svg"] = plots.ranking(report.result.candidates)
        for number, (made, details) in enumerate(detailed):
            result = details.result
            if mask := details.enrolment_overlay:
                figures[f"enrolled-{number}.svg"] = plots.tiles(mask, made.width, made.height, None)
            if result.alpha_profile:
                figures[f"score-{number}.svg"] = plots.score_by_annulus(result)
            # Plain recovers no correction, and without a match a profile only follows noise.
            if result.alpha_profile and result.profile_meaningful and result.method != "plain":
                figures[f"profile-{number}.svg"] = plots.profile(result.alpha_profile)
            if result.verdict == "match" and result.geometry.is_reframed:
                figures[f"outline-{number}.svg"] = plots.outline(result)
            figures |= _draw_tiles(result, result.query, photo, number)
            if result.evidence.grid:
                figures[f"map-{number}.svg"] = plots.evidence_map(result, photo)
    return figures


def _as_svg(photo: bytes) -> bytes:
    """Typst takes only text from memory, and a copy of the exhibit must not be left on disk."""
    size = Image.open(io.BytesIO(photo))
    box = f'width="{size.width}" height="{size.height}"'
    source = f"data:image/jpeg;base64,{base64.b64encode(photo).decode()}"
    image = f'<image {box} preserveAspectRatio="none" href="{source}"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {box}>{image}</svg>'.encode()


def _typeset(
    template: str, figures: dict[str, bytes], content: Json, report: Issued, paper: Paper
) -> bytes:
    import typst

    from app.features.reports import fonts

    pages = files("app.features.reports") / "pages"
    content = content | {
        "paper": "us-letter" if paper == "letter" else paper,
        "plots": list(figures),
    }
    sources = figures | {
        "main.typ": (pages / template).read_bytes(),
        "shared.typ": (pages / "shared.typ").read_bytes(),
        "report.json": report.model_dump_json(indent=2).encode(),
    }

    def compile_with(font_set: fonts.FontSet) -> bytes:
        printable = _each_text(content, font_set.printable)
        printable["has_codes"] = printable != _each_text(content, str)
        printable["fonts"] = fonts.preferred_families()
        return typst.compile(  # type: ignore[call-overload]
            sources | {"content.json": json.dumps(printable).encode()},
            font_paths=font_set.fonts,
            pdf_standards="a-3b",
            timestamp=report.issued_at.replace(microsecond=0),
        )

    # PDF/A refuses a missing glyph, as when a letter and its accent are in no one font. Each
    # smaller set of fonts writes more characters as their numbers.
    if fonts.bundled().lacks(json.dumps(content, ensure_ascii=False)):
        with suppress(typst.TypstError):
            return compile_with(fonts.with_system_fonts())
    with suppress(typst.TypstError):
        return compile_with(fonts.bundled())
    return compile_with(fonts.text_font_alone())


def _each_text(value: Any, change: Callable[[str], str]) -> Any:
    if isinstance(value, dict):
        return {name: _each_text(each, change) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_each_text(each, change) for each in value]
    return change(value) if isinstance(value, str) else value
