"""An error as HTTP carries it: an RFC 9457 problem document."""

from flexramp import errors
from flexramp.contracts.base import Contract
from flexramp.logs import without_keys

MEDIA_TYPE = "application/problem+json"
_MOST_FAULTS = 1000


class ProblemFault(Contract):
    place: str
    """Where the fault is: a field's path, or a row and column."""
    message: str


class Problem(Contract):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    """One message that names each fault."""
    faults: list[ProblemFault] = []
    request_id: str | None = None

    @classmethod
    def of(cls, error: errors.FlexrampError, request_id: str | None = None) -> "Problem":
        faults = [
            ProblemFault(place=_safe(fault.place), message=_safe(fault.message))
            for fault in error.faults[:_MOST_FAULTS]
        ]
        return cls(
            title=error.title,
            status=error.status,
            detail=_safe(str(error)),
            faults=faults,
            request_id=request_id,
        )

    def error(self) -> errors.FlexrampError:
        """The error that this document reports, to raise again on the caller's side."""
        kinds = {kind.status: kind for kind in errors.FlexrampError.__subclasses__()}
        faults = [errors.Fault(fault.place, fault.message) for fault in self.faults]
        detail = self.detail.partition("\n  ")[0] if faults else self.detail
        error = kinds.get(self.status, errors.FlexrampError)(detail, faults)
        error.status = self.status
        return error


def _safe(text: str) -> str:
    """Messages quote their input, which may hold a key or be no valid Unicode."""
    return without_keys(text).encode("utf-8", "backslashreplace").decode().replace("\0", "\\x00")
