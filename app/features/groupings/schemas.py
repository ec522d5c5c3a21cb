from typing import Literal

from pydantic import Field

from app.features.uploads.schemas import StoredPhotos
from app.platform.fields import Output
from app.prnu.results import Caution, FalseMatchRate
from app.records.jobs.schemas import Filing, JobError, NamedFile


class GroupingForm(Filing, StoredPhotos):
    pass


class CollectedImage(NamedFile):
    position: int = Field(description="Its place in the job's `files`, from 0.")
    copy_of: int | None = Field(description="The position of a photo that shows the same picture.")
    warning_codes: list[str] = Field(
        default=[], description="Those of the result's warnings that concern this photo."
    )


class GroupedImage(CollectedImage):
    joined: Literal["aligned", "search"] = Field(
        description="On the sensor's grid, or by the radial search."
    )
    score: float = Field(description="Against the rest of its group, or in that search.")


class Group(Output):
    number: int = Field(description="From 1, largest first.")
    pictures: int = Field(description="How many of its images are not copies.")
    images: list[GroupedImage]


class UnusableImage(CollectedImage):
    error: JobError


class Similarity(Output):
    """Every pair's z-score on the sensor's grid, with the photos in the order of the groups."""

    cells: list[list[float]] = Field(description="In a large collection, a mean over some photos.")
    photos: int = Field(description="How many photos a side covers. The ungrouped come last.")


class GroupingResult(Output):
    kind: Literal["grouping"] = "grouping"
    groups: list[Group]
    ungrouped: list[CollectedImage] = Field(description="Any of them may still belong to a group.")
    unusable: list[UnusableImage]
    copies: list[list[int]] = Field(description="Positions of one picture, the original first.")
    threshold: float = Field(description="The score that a merge on the sensor's grid must pass.")
    false_match_rate: FalseMatchRate = Field(description="For any wrong merge in the whole job.")
    similarity: Similarity
    warnings: list[Caution]
    engine_version: str


class GroupingStepResult(Output):
    """One part of a grouping's work. The grouping has the outcome."""

    kind: Literal["grouping_step"] = "grouping_step"
    step: str
