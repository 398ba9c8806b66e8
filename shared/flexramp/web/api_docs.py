"""The API descriptions, and a page that shows them, with nothing from a CDN."""

import json
from collections.abc import Callable, Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from fastapi import Response
from fastapi.responses import FileResponse, HTMLResponse

from flexramp.errors import NotFoundError
from flexramp.settings import Service
from flexramp.web.routes import PUBLIC, Routes

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>flexramp API</title>
<link rel="stylesheet" href="/docs/swagger-ui.css">
<div id="api"></div>
<script src="/docs/swagger-ui-bundle.js"></script>
<script src="/docs/swagger-ui-standalone-preset.js"></script>
<script src="/docs/start.js"></script>
</html>
"""
_START = """SwaggerUIBundle({{
  dom_id: "#api", urls: {urls}, validatorUrl: null, layout: "StandaloneLayout",
  presets: [SwaggerUIBundle.presets.apis, SwaggerUIStandalonePreset],
}});
"""
_FILES = ("swagger-ui.css", "swagger-ui-bundle.js", "swagger-ui-standalone-preset.js")
_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:"


def docs_routes(services: Sequence[Service], describe: Callable[[Service], Any]) -> Routes:
    routes = Routes()
    description = cache(describe)

    @routes.get("/docs", allow=PUBLIC, lenient=True)
    def page() -> Response:
        return HTMLResponse(_PAGE, headers={"Content-Security-Policy": _POLICY})

    @routes.get("/docs/{name}", allow=PUBLIC)
    def asset(name: str) -> Response:
        if name == "start.js":
            urls = [{"name": service, "url": f"/openapi/{service}.json"} for service in services]
            return Response(_START.format(urls=json.dumps(urls)), media_type="text/javascript")
        package = find_spec("swagger_ui")
        if name not in _FILES or package is None or package.origin is None:
            raise NotFoundError("There is no such file.")
        return FileResponse(Path(package.origin).parent / "static" / name)

    @routes.get("/openapi/{service}.json", allow=PUBLIC)
    def openapi(service: Service) -> Any:
        return description(service)

    return routes
