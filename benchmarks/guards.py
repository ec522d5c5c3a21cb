"""Count how often honest photos set off a guard, and what overlays and grain get past them.

    python -m benchmarks.guards PHOTOS honest
    python -m benchmarks.guards PHOTOS marked --twins CAMERA CAMERA --twins ...

PHOTOS is laid out as for ``annulus validate``. Twins are two cameras with photos of one size. The
marks need ImageMagick, with the DejaVu fonts, and FFmpeg.
"""

import argparse
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from app.prnu.enrolment import Enrolment, Reference, enrol
from app.prnu.examination import AtHand
from app.prnu.many.comparison import compare
from app.prnu.matcher import match
from app.prnu.options import MatchOptions
from app.prnu.outcome import outcome_of
from app.prnu.photo import Photo
from app.prnu.query import Query
from app.prnu.results import MatchResult, PairResult
from app.validation.corpus import camera_folders, files_in, read_photo
from app.validation.corrections import corrections, eight_bit, saved
from app.validation.parallel import spread
from benchmarks.marks import GRAINS, OVERLAYS, Mark

_GUARDS = (
    *("shared_overlay", "stronger_than_a_sensor", "score_untrusted", "partial_evidence"),
    *("query_resembles_reference", "same_picture", "mirrored", "lens_corrected"),
)
_MARKED_REFERENCES, _QUALITY = 5, 92
Count = tuple[str, str, str]  # A table's row and column, and what it concerns.


def _enrolled(photos: list[Photo]) -> tuple[Enrolment, AtHand]:
    references = [Reference(str(at), p.shape, lambda p=p: p) for at, p in enumerate(photos)]  # type: ignore[misc]
    made = enrol(references)
    return made, AtHand([r for r, each in zip(references, made.outcomes, strict=True) if each.used])


def _outcome(result: MatchResult | PairResult) -> str:
    codes = [each.code for each in result.warnings]
    return outcome_of(result.verdict, result.support.likelihood_ratio, codes)


def _alarms(row: str, name: str, result: MatchResult | PairResult) -> Iterator[Count]:
    """Only a score that would earn support meets the guards."""
    found = {each.code for each in result.warnings}
    if result.support.favours == "this_sensor" or found & set(_GUARDS):
        found |= {"mirrored"} if result.verdict == "match" and result.geometry.mirrored else set()
        found |= {"lens_corrected"} if result.geometry.lens_corrected else set()
        yield row, "guarded", name
        yield from ((row, code, name) for code in _GUARDS if code in found)
    yield row, "tried", name
    yield row, _outcome(result), name


def honest(folder: Path) -> list[Count]:
    photos = [read_photo(path) for path in files_in(folder / "reference")]
    made, at_hand = _enrolled(photos)
    counts = [("enrolments", "tried", folder.name)]
    counts += [("enrolments", "shared_overlay", folder.name)] * bool(made.overlay)
    assert made.fingerprint
    for at, path in enumerate(files_in(folder / "query") if (folder / "query").is_dir() else []):
        photo, name = read_photo(path), f"{folder.name}/{path.name}"
        query = Query.from_photo(photo)
        result = match(query, made.fingerprint, at_hand=lambda: at_hand)
        counts += _alarms("matches, as taken", name, result)
        edits = corrections("messenger" if at % 2 else "polynomial")
        edited = Query.from_photo(edits[at // 2 % len(edits)].apply(photo))
        result = match(edited, made.fingerprint, at_hand=lambda: at_hand)
        counts += _alarms(f"matches, {'reduced' if at % 2 else 'corrected'}", name, result)
        other = Query.from_photo(photos[at % len(photos)])
        counts += _alarms("comparisons", name, compare(query, other, MatchOptions()))
    return counts


def marked(job: tuple[Path, Path, str]) -> list[Count]:
    own, twin, name = job
    mark: Mark = (OVERLAYS | GRAINS)[name]

    def read(path: Path, *, with_mark: bool = True) -> Photo:
        pixels = eight_bit(read_photo(path))
        pixels = np.ascontiguousarray(np.rot90(pixels, int(len(pixels) > pixels.shape[1])))
        return saved(mark(pixels), _QUALITY) if with_mark else Photo(pixels)

    paths = files_in(own / "reference")[:_MARKED_REFERENCES]
    references = [read(path) for path in paths]
    true, stranger = (Query.from_photo(read(files_in(each / "query")[0])) for each in (own, twin))
    sets = {"all": references}
    if name in OVERLAYS:
        sets["one"] = [references[0], *map(partial(read, with_mark=False), paths[1:])]
    results: dict[str, MatchResult | PairResult] = {}
    for share, photos in sets.items():
        made, at_hand = _enrolled(photos)
        assert made.fingerprint
        for who, query in (("stranger", stranger), ("true photo", true)):
            found = match(query, made.fingerprint, at_hand=partial(lambda given: given, at_hand))
            results[f"{who}, in {share} of the references"] = found
    for who, query in (("stranger", stranger), ("true photo", true)):
        results[f"{who}, compared"] = compare(
            query, Query.from_photo(references[0]), MatchOptions()
        )
    return [(f"{name}: {row}", _outcome(each), own.name) for row, each in results.items()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("photos", type=Path)
    parser.add_argument("what", choices=["honest", "marked"])
    parser.add_argument("--twins", nargs=2, action="append", default=[])
    parser.add_argument("--only", action="append", choices=[*OVERLAYS, *GRAINS])
    options = parser.parse_args()
    if options.what == "honest":
        found = spread(honest, camera_folders(options.photos))
    else:
        pairs = [[options.photos / name for name in pair] for pair in options.twins]
        names = options.only or [*OVERLAYS, *GRAINS]
        found = spread(marked, [(own, twin, name) for name in names for own, twin in pairs])
    table = defaultdict[str, Counter[str]](Counter)
    for row, column, about in (count for some in found for count in some):
        table[row][column] += 1
        alarm = column in _GUARDS and (row, column) != ("matches, corrected", "lens_corrected")
        if alarm or (": stranger" in row and column not in ("no_match", "inconclusive")):
            print(f"  {row}: {column}, {about}", flush=True)
    for row, counts in table.items():
        print(f"{row}: {', '.join(f'{count} {name}' for name, count in sorted(counts.items()))}")


if __name__ == "__main__":
    main()
