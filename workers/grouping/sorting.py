"""The groups that merges made, and then the radial search for what is left over."""

import json
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from app.prnu.enrolment import Reference, enrol
from app.prnu.fingerprint import Fingerprint
from app.prnu.many.clustering import Clusters, Member, joining_bar
from app.prnu.many.screen import Digest, Screen, digest
from app.prnu.maps.framing import layouts
from app.prnu.matcher import match
from app.prnu.options import MatchOptions
from app.prnu.photo import NoUsableSignal
from app.prnu.query import Query
from app.prnu.results import FingerprintQuality
from app.records.fingerprints import digests
from workers.grouping.collection import Collection
from workers.grouping.merging import Merged, merged
from workers.grouping.shelf import Arrays

_LEFTOVERS_A_STEP, _MOST_REFERENCES, _LIKELIEST_GROUPS = 12, 10, 2
# About one pair of unrelated groups in 10,000 is screened this high.
_NOTABLE_SCORE = 19.0


class Leftover(NamedTuple):
    """A photo in no group, or the best photo of a ``group`` that may belong with a larger one."""

    photo: int
    group: int | None = None


class Placement(NamedTuple):
    leftover: Leftover
    target: int
    cpce: float


@dataclass(eq=False)
class Sorting:
    """Half of the ``rate`` goes to merges on the sensor's grid, and half to the radial search."""

    unmasked: Collection
    rate: float

    @property
    def bar(self) -> float:
        return joining_bar(len(self.collection.files), self.rate / 2)

    @cached_property
    def merged(self) -> Merged:
        return merged(self.unmasked, self.rate / 2)

    @property
    def collection(self) -> Collection:
        return self.merged.collection

    @property
    def clusters(self) -> Clusters:
        return self.merged.clusters

    @cached_property
    def leftovers(self) -> list[Leftover]:
        groups = self.clusters.groups
        placed = {member.photo for group in groups for member in group}
        usable = (at for at, error in enumerate(self.collection.errors) if not error)
        loose = [Leftover(at) for at in usable if at not in placed and groups]
        return loose + [Leftover(group[0].photo, at) for at, group in enumerate(groups) if at]

    @property
    def steps(self) -> range:
        return range(-(-len(self.leftovers) // _LEFTOVERS_A_STEP))

    def placements(self, step: int) -> list[Placement]:
        def place() -> Arrays:
            some = self.leftovers[step * _LEFTOVERS_A_STEP : (step + 1) * _LEFTOVERS_A_STEP]
            return {"json": json.dumps(list(filter(None, map(self._place, some))))}

        stored = json.loads(str(self.collection.shelf.arrays(f"searching-{step}", place)["json"]))
        return [Placement(Leftover(*leftover), *rest) for leftover, *rest in stored]

    def _references(self, group: int) -> list[Member]:
        originals = [m for m in self.clusters.groups[group] if m.photo not in self.clusters.copies]
        return originals[:_MOST_REFERENCES]

    def _noise(self, group: int) -> np.ndarray:
        return self.collection.noise(
            [(each.photo, each.turned) for each in self._references(group)]
        )

    @cached_property
    def _digests(self) -> list[Digest]:
        groups = self.clusters.groups

        def make() -> Arrays:
            made = [digest(self._noise(at)) for at in range(len(groups))]
            signs = [np.frombuffer(each.signs, np.uint8) for each in made]
            return {"radii": [each.radius_px for each in made], "signs": signs}

        stored = self.collection.shelf.arrays("digests", make)
        return [
            Digest(self.collection.shape(group[0].photo), int(radius), signs.tobytes())
            for group, radius, signs in zip(groups, stored["radii"], stored["signs"], strict=True)
        ]

    def _likeliest(self, leftover: Leftover) -> list[int]:
        photo, group = leftover
        shape, targets = self.collection.shape(photo), self._digests[:group]
        noise = self.collection.noise([(photo, False)]) if group is None else self._noise(group)
        scores = np.maximum(
            Screen(noise, shape).scores(targets, bent=True),
            Screen(noise[:, ::-1].copy(), shape).scores(targets, bent=False),
        )
        ranked = sorted(range(len(targets)), key=lambda at: -scores[at])
        if group is None:
            return ranked[:_LIKELIEST_GROUPS]

        def is_resized(at: int) -> bool:  # The screen sees little of a reduced copy.
            return layouts(shape, targets[at].sensor, thorough=False)[0].framing == "resized"

        return [at for at in ranked if scores[at] > _NOTABLE_SCORE or is_resized(at)][:1]

    def _place(self, leftover: Leftover) -> Placement | None:
        tries = len(self.leftovers) * len(self.clusters.groups)
        options, query = MatchOptions(false_match_rate=self.rate / 2, cameras_tried=tries), None
        original = self.clusters.copies.get(leftover.photo)
        for target in self._likeliest(leftover):
            if original in [member.photo for member in self._references(target)]:
                continue  # It would match its own picture.
            try:
                query = query or Query.from_photo(self.collection.photo(leftover.photo))
                found = match(query, self._fingerprint(target), options)
            except NoUsableSignal:
                continue
            if found.verdict == "match":
                return Placement(leftover, target, found.cpce)
        return None

    def _fingerprint(self, group: int) -> Fingerprint:
        stored = self.collection.shelf.arrays(f"fingerprint-{group}", partial(self._enrol, group))
        quality = FingerprintQuality("unknown", len(self._references(group)), None, [])
        return digests.completed(Fingerprint(stored["matrix"], quality), stored["digest"].tobytes())

    def _enrol(self, group: int) -> Arrays:
        references = []
        for member in self._references(group):
            file, load = (
                self.collection.files[member.photo],
                partial(self.collection.photo, member.photo),
            )
            references.append(Reference(file.filename, (file.height or 0, file.width or 0), load))
        made = enrol(references, scratch_dir=self.collection.shelf.folder).fingerprint
        if made is None:
            raise NoUsableSignal("its photos make no fingerprint")
        beside = digests.encode(np.zeros(0), made)
        return {"matrix": made.matrix.astype(np.float16), "digest": np.frombuffer(beside, np.uint8)}
