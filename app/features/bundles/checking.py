"""Check a bundle with no service: its hashes and audit entries, and given photos, its scores."""

import hashlib
import io
import json
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, NamedTuple
from zipfile import ZipFile

import numpy as np

from app.features.bundles import contents
from app.features.matches.service import stored_options
from app.imaging import decode_image
from app.platform.rows import Json
from app.prnu.fingerprint import Fingerprint
from app.prnu.many.comparison import compare
from app.prnu.matcher import ENGINE_VERSION, match
from app.prnu.query import Query
from app.prnu.results import FingerprintQuality
from app.records.audit.service import json_sha256

# Sums are added in another order on another processor, and a search may then settle a little aside.
_TOLERANCE = 0.02


class Line(NamedTuple):
    outcome: Literal["ok", "fault", "skipped"]
    text: str


class Bundle:
    def __init__(self, archive: ZipFile) -> None:
        self._archive, self._names = archive, archive.namelist()
        self.index = self._json(contents.INDEX)
        if self.index["format"] != contents.FORMAT:
            raise ValueError(f"it is of format {self.index['format']}, which needs a later Annulus")
        self._entries: list[Json] = self._json(contents.AUDIT)

    def check(self) -> Iterator[Line]:
        for what, faults in (
            (f"{len(self._names) - 1} files fit their hashes", self._file_faults()),
            (f"{len(self._entries)} audit entries fit their hashes", self._entry_faults()),
            (f"Report {self.index['report_id']} is the one that was logged", self._report_faults()),
            (f"{len(self._jobs)} jobs are as they were logged", self._job_faults()),
            ("The fingerprints are as they were logged", self._fingerprint_faults()),
        ):
            yield from [Line("fault", fault) for fault in faults] or [Line("ok", what)]

    def reproduce(self, paths: Iterable[Path]) -> Iterator[Line]:
        """Photos are known by their hashes, whatever their names."""
        photos = {}
        for path in paths:
            with path.open("rb") as file:
                photos[hashlib.file_digest(file, "sha256").hexdigest()] = path
        for job in (each for each in self._jobs if each["result"]):
            about = f"{' and '.join(file['filename'] for file in job['files'][:2])} ({job['id']})"
            if job["kind"] == "grouping":
                yield Line(
                    "skipped", f"{job['id']}: a grouping is repeated by submitting its photos"
                )
            elif job["kind"] not in ("match", "comparison"):
                continue
            elif any(file["sha256"] not in photos for file in job["files"]):
                yield Line("skipped", f"{about}: the photo was not among those given")
            elif (engine := job["result"]["engine_version"]) != ENGINE_VERSION:
                yield Line(
                    "skipped", f"{about}: it needs engine {engine}, and this is {ENGINE_VERSION}"
                )
            elif any(w["code"] == "query_resembles_reference" for w in job["result"]["warnings"]):
                yield Line("skipped", f"{about}: a copy is scored from the references themselves")
            elif (score := self._score(job, [photos[f["sha256"]] for f in job["files"]])) is None:
                yield Line("skipped", f"{about}: its fingerprint has been erased")
            else:
                stated = job["result"]["cpce"]
                same = math.isclose(score, stated, rel_tol=_TOLERANCE, abs_tol=0.5)
                said = f"{about}: {stated:.1f} stated, {score:.1f} found"
                if not same and job["kind"] == "match" and job["result"].get("overlay"):
                    yield Line("skipped", f"{said} without the references, which show its overlay")
                else:
                    yield Line("ok" if same else "fault", said)

    def _score(self, job: Json, paths: list[Path]) -> float | None:
        options, result = stored_options(job["request"]), job["result"]
        queries = [_query(path, job["request"].get("allow_partial", False)) for path in paths]
        if job["kind"] == "comparison":
            return compare(queries[0], queries[1], options).cpce
        matrix, facts = (
            contents.fingerprint_file(result["fingerprint_id"], end) for end in ("npy", "json")
        )
        if matrix not in self._names:
            return None
        quality = FingerprintQuality("unknown", self._json(facts)["references_used"], None, [])
        options = replace(options, lenses_tried=result["parameters"].get("lenses_tried", 1))
        return match(queries[0], Fingerprint(self._matrix(matrix), quality), options).cpce

    @cached_property
    def _jobs(self) -> list[Json]:
        return [self._json(name) for name in self._names if name.startswith("jobs/")]

    def _file_faults(self) -> Iterator[str]:
        lines = self._archive.read(contents.SUMS).decode().splitlines()
        listed = {name: sha256 for sha256, name in (line.split("  ", 1) for line in lines)}
        for name in sorted({*listed, *self._names} - {contents.SUMS}):
            if self._names.count(name) != 1:
                yield f"{name} is missing, or is there twice"
            elif listed.get(name) != self._sha256(name):
                yield f"{name} was altered or added"

    def _entry_faults(self) -> Iterator[str]:
        for entry in self._entries:
            if json_sha256({k: v for k, v in entry.items() if k != "hash"}) != entry["hash"]:
                yield f"Audit entry {entry['number']} was altered"
        for before, entry in pairwise(self._entries):
            if entry["number"] == before["number"] + 1 and entry["previous_hash"] != before["hash"]:
                yield f"Audit entry {entry['number']} does not follow from the one before"

    def _report_faults(self) -> Iterator[str]:
        logged = [each["details"] for each in self._entries if each["action"] == "report.exported"]
        wanted = self.index["report_id"], self._sha256(contents.PDF)
        if wanted not in [(each["report_id"], each["sha256"]) for each in logged]:
            yield f"{contents.PDF} is not the report that was logged"

    def _job_faults(self) -> Iterator[str]:
        for job in self._jobs:
            ended = self._logged(job["id"], f"{job['kind']}.{job['status']}")
            if ended is None or ended.get("result_sha256") != (
                job["result"] and json_sha256(job["result"])
            ):
                yield f"The result of {job['id']} is not the one that was logged"
            submitted = self._logged(job["parent_id"] or job["id"], ".submitted") or {}
            hashes = {file["sha256"] for file in submitted.get("files", [])}
            if not {file["sha256"] for file in job["files"]} <= hashes:
                yield f"The files of {job['id']} are not those that were submitted"

    def _fingerprint_faults(self) -> Iterator[str]:
        for name in (each for each in self._names if each.endswith(".npy")):
            made = self._logged(Path(name).stem, "fingerprint.created") or {}
            if hashlib.sha256(self._matrix(name).tobytes()).hexdigest() != made.get("sha256"):
                yield f"{name} is not the fingerprint that was logged"

    def _logged(self, subject: str, action: str) -> Json | None:
        found = (
            e for e in self._entries if e["subject"] == subject and e["action"].endswith(action)
        )
        return next((entry["details"] for entry in found), None)

    def _matrix(self, name: str) -> np.ndarray:
        return np.asarray(np.load(io.BytesIO(self._archive.read(name)), allow_pickle=False))

    def _sha256(self, name: str) -> str:
        return hashlib.sha256(self._archive.read(name)).hexdigest()

    def _json(self, name: str) -> Any:
        return json.loads(self._archive.read(name))


@lru_cache(maxsize=2)
def _query(path: Path, allow_partial: bool) -> Query:
    return Query.from_photo(decode_image(path, allow_partial=allow_partial))
