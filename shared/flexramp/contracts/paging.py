"""Lists, a page at a time."""

from collections.abc import Sequence
from typing import Generic, TypeVar

from pydantic import ConfigDict, Field

from flexramp.contracts.base import Contract

T = TypeVar("T")


class Page(Contract, Generic[T]):
    # To find docstrings pydantic parses the line that names `Page[X]`, which may be no statement.
    model_config = ConfigDict(use_attribute_docstrings=False)

    items: list[T]
    next_offset: int | None = Field(
        description="The `offset` of the next page, or null on the last."
    )


class Paging(Contract):
    limit: int = Field(1000, ge=1, le=100_000)
    """The most items in one reply."""
    offset: int = Field(0, ge=0, le=10**12)
    """The items to skip."""

    @property
    def fetch(self) -> int:
        """How many rows to read from `offset`: one more than a page, to learn if more follow."""
        return self.limit + 1

    def page(self, fetched: Sequence[T]) -> Page[T]:
        """The page of the `fetch` items read from `offset`."""
        following = self.offset + self.limit if len(fetched) > self.limit else None
        return Page.model_construct(items=list(fetched[: self.limit]), next_offset=following)

    def cut(self, everything: Sequence[T]) -> Page[T]:
        """The page of a whole list."""
        return self.page(everything[self.offset : self.offset + self.fetch])
