"""OASIS's acceptable-use rule: one request from an address every few seconds."""

from collections import OrderedDict
from threading import Lock

REFUSAL = (
    "<html><body><p>CAISO Acceptable Use Policy Violation. "
    "Please retry your request after {seconds:g} seconds.</p></body></html>"
)


class Throttle:
    def __init__(self) -> None:
        self._admitted: OrderedDict[str, float] = OrderedDict()
        self._lock = Lock()

    def wait(self, address: str, now: float, spacing: float) -> float:
        """The seconds that `address` must still wait. At 0 its request is admitted and counted."""
        with self._lock:
            while self._admitted and next(iter(self._admitted.values())) + spacing <= now:
                self._admitted.popitem(last=False)
            if address in self._admitted:
                return self._admitted[address] + spacing - now
            self._admitted[address] = now
            return 0.0
