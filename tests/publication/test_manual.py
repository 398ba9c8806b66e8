from pathlib import Path

from flexramp_publication.manual import refreshed

DOCS = Path(__file__).parents[2] / "docs"


def test_the_catalogues_are_not_stale():
    stale = [page.name for page, text in refreshed(DOCS).items() if page.read_text("utf-8") != text]
    assert not stale, "run `python -m flexramp_publication.manual docs`"
