"""What the flexramp services have in common, and a client of them."""

from typing import TYPE_CHECKING

from flexramp.lazy import exports

if TYPE_CHECKING:
    from flexramp.client import Client
    from flexramp.errors import FlexrampError, InputError

__all__ = ["Client", "FlexrampError", "InputError"]

__getattr__ = exports(
    __name__,
    {
        "Client": "flexramp.client",
        "FlexrampError": "flexramp.errors",
        "InputError": "flexramp.errors",
    },
)
