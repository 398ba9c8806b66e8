"""Writes each service's OpenAPI file: `python -m flexramp_cli.descriptions FOLDER`."""

import json
import sys
from pathlib import Path

from flexramp.settings import SERVICES, Service
from flexramp_cli.running import description_of


def text_of(service: Service) -> str:
    return json.dumps(description_of(service), indent=1, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    for name in SERVICES:
        (Path(sys.argv[1]) / f"{name}.json").write_text(text_of(name), encoding="utf-8")
