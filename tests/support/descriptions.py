"""The operations in the committed OpenAPI files, and a plausible request for each."""

import json
from dataclasses import dataclass
from pathlib import Path
from uuid import UUID

from tests.simulation.systems import START
from tests.support.small_study import TRADE_DATE

ROOT = Path(__file__).parents[2]
#: Values that find something in the small study.
VALUES = {
    "market": "RTD",
    "start": START.isoformat(),
    "trade_date": TRADE_DATE,
    "month": TRADE_DATE[:7],
    "job": UUID(int=1),
    "fit": 1,
    "name": "BA5mResFRForecastedMovementSettlementAmount",
}


@dataclass(frozen=True)
class Operation:
    service: str
    method: str
    path: str
    details: dict

    def __str__(self):
        return f"{self.method} {self.path}"

    @property
    def roles(self):
        return self.details["x-roles"]

    @property
    def query(self):
        return {p["name"]: p for p in self.details.get("parameters", []) if p["in"] == "query"}

    def request(self, study, **query):
        """The arguments of httpx's `request`: `query` where it applies, and the example body."""
        wanted = {name for name, p in self.query.items() if p.get("required")} | {"trade_date"}
        values = {name: VALUES[name] for name in wanted} | query
        arguments = {
            "method": self.method,
            "url": self.path.format(study=study, **VALUES),
            "params": {name: value for name, value in values.items() if name in self.query},
        }
        for media, content in self.details.get("requestBody", {}).get("content", {}).items():
            if "example" in content:
                arguments["json" if media == "application/json" else "content"] = content["example"]
                break
        return arguments


def load(folder=ROOT / "openapi"):
    return {file.stem: json.loads(file.read_bytes()) for file in sorted(folder.glob("*.json"))}


def operations():
    """Each once, though every service has the health routes."""
    found = {
        (method, path): Operation(service, method.upper(), path, details)
        for service, document in load().items()
        for path, methods in document["paths"].items()
        for method, details in methods.items()
    }
    return list(found.values())
