"""A study: the set of stored data that everything belongs to."""

from pydantic import Field

from flexramp.contracts.base import Contract, Instant, StudyId


class StudyDetails(Contract):
    description: str = Field("", max_length=2000)
    published: bool = False
    """Whether anyone may read its public reports under /studies/{study}/."""


class Study(StudyDetails):
    id: StudyId
    created_at: Instant
