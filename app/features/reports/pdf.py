"""Set a report as PDF/A, with its JSON attached.

Users' text reaches the Typst template as JSON data, never as markup. Typst and Matplotlib load on
first use, so that they cost a server nothing until a report is asked for.
"""

import base64
import json
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib.resources import files
from typing import Any

from app.features.identifications.schemas import IdentificationResult
from app.features.matches.schemas import QueryPhoto
from app.features.reports.layout import page_content
from app.features.reports.schemas import Paper, Report
from app.platform.rows import Json

_one_at_a_time = threading.Lock()


def render(report: Report, picture: bytes | str, paper: Paper = "a4") -> bytes:
    """``picture`` is a JPEG of the exhibit, or the sentence that stands in its place."""
    photo = picture if isinstance(picture, bytes) else None
    with _one_at_a_time:
        sources = _draw_figures(report, photo)
        content = page_content(report) | {
            "paper": "us-letter" if paper == "letter" else paper,
            "no_photo": None if photo else picture,
            "plots": list(sources),
        }
        sources["main.typ"] = files("app.features.reports").joinpath("report.typ").read_bytes()
        sources["report.json"] = report.model_dump_json(indent=2).encode()
        if photo:
            sources["exhibit.svg"] = _as_svg(photo, report.result.query)
        return _typeset(sources, content, report)


def _draw_figures(report: Report, photo: bytes | None) -> dict[str, bytes]:
    from app.features.reports import plots

    figures = {}
    results = [each.details.result for each in report.comparisons if each.details]
    with plots.house_style():
        if isinstance(report.result, IdentificationResult):
            figures["ranking.svg"] = plots.ranking(report.result.candidates)
        for number, result in enumerate(results):
            if result.alpha_profile:
                figures[f"score-{number}.svg"] = plots.score_by_annulus(result)
            if result.alpha_profile and result.method != "plain":  # Plain recovers no correction.
                figures[f"profile-{number}.svg"] = plots.profile(result)
            if result.verdict == "match" and result.geometry.is_reframed:
                figures[f"outline-{number}.svg"] = plots.outline(result.geometry)
            if result.verdict == "match" and result.noise_map:
                figures[f"presence-{number}.svg"] = plots.presence(result, photo)
            if result.evidence.grid:
                figures[f"map-{number}.svg"] = plots.evidence_map(result, photo)
    return figures


def _as_svg(photo: bytes, size: QueryPhoto) -> bytes:
    """Typst takes only text from memory, and a copy of the exhibit must not be left on disk."""
    box = f'width="{size.width}" height="{size.height}"'
    source = f"data:image/jpeg;base64,{base64.b64encode(photo).decode()}"
    image = f'<image {box} preserveAspectRatio="none" href="{source}"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {box}>{image}</svg>'.encode()


def _typeset(sources: dict[str, bytes], content: Json, report: Report) -> bytes:
    import typst

    from app.features.reports import fonts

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
