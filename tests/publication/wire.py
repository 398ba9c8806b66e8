"""OASIS replies, read with the standard library alone."""

import csv
import io
import zipfile
from datetime import datetime
from xml.etree import ElementTree

from tests.publication.seed import END, START


def stamp(moment):
    return f"{moment:%Y%m%dT%H:%M}-0000"


class Reply:
    def __init__(self, response):
        assert response.status_code == 200, response.text
        assert response.headers["content-type"] == "application/x-zip-compressed"
        self.disposition = response.headers["content-disposition"]
        with zipfile.ZipFile(io.BytesIO(response.content)) as archive:
            self.members = {name: archive.read(name).decode() for name in archive.namelist()}

    @property
    def text(self):
        (text,) = self.members.values()
        return text

    @property
    def rows(self):
        assert not self.disposition.endswith(".xml.zip;"), self.text
        return [r for text in self.members.values() for r in csv.DictReader(io.StringIO(text))]

    @property
    def xml(self):
        return ElementTree.fromstring(self.text)

    @property
    def error(self):
        """The code and its description."""
        assert self.disposition.endswith(".xml.zip;")
        return int(self.xml.findtext(".//{*}ERR_CODE")), self.xml.findtext(".//{*}ERR_DESC")


class Oasis:
    """By default it asks for the two July hours, as CSV. A parameter that is None is left out."""

    def __init__(self, client, study):
        self.client, self.path = client, f"/studies/{study}/oasisapi"

    def single(self, queryname, version, start=START, end=END, **parameters):
        return self._get(
            "SingleZip", start, end, queryname=queryname, version=version, **parameters
        )

    def group(self, groupid, version, start=START, end=None, **parameters):
        return self._get("GroupZip", start, end, groupid=groupid, version=version, **parameters)

    def _get(self, route, start, end, **parameters):
        given = {"resultformat": 6, "startdatetime": start, "enddatetime": end, **parameters}
        sent = {
            n: stamp(v) if isinstance(v, datetime) else v for n, v in given.items() if v is not None
        }
        return Reply(self.client.get(f"{self.path}/{route}", params=sent))


def start_of(row):
    return datetime.fromisoformat(row.get("INTERVALSTARTTIME_GMT") or row["INTERVAL_START_GMT"])
