"""The operations in the committed OpenAPI files."""

import json
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]


@dataclass(frozen=True)
class Operation:
    service: str
    method: str
    path: str
    details: dict

    def __str__(self):
        return f"{self.method} {self.path}"


def load(folder=ROOT / "openapi"):
    return {file.stem: json.loads(file.read_bytes()) for file in sorted(folder.glob("*.json"))}


def operations():
    return [
        Operation(service, method.upper(), path, details)
        for service, document in load().items()
        for path, methods in document["paths"].items()
        for method, details in methods.items()
    ]
