"""The console's one page, at the address of each view, and its files."""

from pathlib import Path

from fastapi import Response

from flexramp.errors import NotFoundError
from flexramp.web import PUBLIC, Routes

routes = Routes()

VIEWS = (
    *("market", "network", "sufficiency"),
    *("awards", "what-if", "statement"),
    *("studies", "jobs", "comparisons"),
)
_STATIC = Path(__file__).with_name("static")
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_FILES = {
    file.relative_to(_STATIC).as_posix(): file
    for file in _STATIC.rglob("*")
    if file.suffix in _MEDIA_TYPES
}
_POLICY = (
    "default-src 'none'",
    *(f"{kind}-src 'self'" for kind in ("script", "style", "img", "connect")),
    "base-uri 'none'",
    "frame-ancestors 'none'",
    # No form is ever sent, so a key that was typed cannot end up in a URL.
    "form-action 'none'",
    # The browser refuses to parse a string as HTML, so a name cannot become markup.
    "require-trusted-types-for 'script'",
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


def _file(name: str) -> Response:
    if name not in _FILES:
        raise NotFoundError("The console has no such file.")
    file = _FILES[name]
    return Response(file.read_bytes(), headers=_HEADERS, media_type=_MEDIA_TYPES[file.suffix])


@routes.get("/", allow=PUBLIC, lenient=True, described=False)
@routes.get("/console", allow=PUBLIC, lenient=True, described=False)
@routes.get("/console/", allow=PUBLIC, lenient=True, described=False)
def home() -> Response:
    return _file("index.html")


@routes.get("/console/{view}", allow=PUBLIC, lenient=True, described=False)
def page(view: str) -> Response:
    if view not in VIEWS:
        raise NotFoundError(f"The console's views are {', '.join(VIEWS)}.")
    return _file("index.html")


@routes.get("/console/static/{name}", allow=PUBLIC, described=False)
def static(name: str) -> Response:
    return _file(name)


@routes.get("/console/static/{folder}/{name}", allow=PUBLIC, described=False)
def static_in_folder(folder: str, name: str) -> Response:
    return _file(f"{folder}/{name}")
