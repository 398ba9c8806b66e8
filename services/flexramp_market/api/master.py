"""The master file and the settings of a study."""

from fastapi import Response

from flexramp.contracts.base import StudyId
from flexramp.contracts.market import (
    MarketSettings,
    MasterBaa,
    MasterFile,
    MasterFileVersion,
    Receipt,
)
from flexramp.contracts.paging import Page, Paging
from flexramp.contracts.resource import Resource
from flexramp.web import ANY_KEY, STAFF, Call, Routes
from flexramp_market.api import examples
from flexramp_market.api.parameters import Version, stored_json
from flexramp_market.store import masters, settings

routes = Routes()


@routes.put("/master-file", allow=STAFF, example=examples.MASTER_FILE)
def put_master_file(call: Call, study: StudyId, body: MasterFile) -> Receipt:
    """Store the grid, BAAs and resources as a new version. Runs that are made keep their own."""
    return masters.put(call.db, study, body)


@routes.get("/master-file", allow=STAFF, produces={"application/json": MasterFile})
def get_master_file(call: Call, study: StudyId, version: Version = None) -> Response:
    """The master file, as it was stored."""
    found = masters.find(call.db, study, version)
    return stored_json(masters.document(call.db, study, found.version))


@routes.get("/master-file/versions", allow=STAFF)
def list_master_files(call: Call, study: StudyId, paging: Paging) -> Page[MasterFileVersion]:
    """The versions of the master file, the newest first."""
    stored = masters.versions(call.db, study)
    return paging.cut(
        [MasterFileVersion(version=r.version, effective_from=r.effective_from) for r in stored]
    )


@routes.get("/resources", allow=ANY_KEY)
def list_resources(
    call: Call, study: StudyId, paging: Paging, version: Version = None
) -> Page[Resource]:
    """The resources of the master file. A participant sees its own."""
    resources = masters.read(call.db, study, version).file.resources
    return paging.cut([r for r in resources if call.caller.acts_for(r.participant)])


@routes.get("/baas", allow=ANY_KEY)
def list_baas(
    call: Call, study: StudyId, paging: Paging, version: Version = None
) -> Page[MasterBaa]:
    """The BAAs of the master file. A participant sees its own."""
    baas = masters.read(call.db, study, version).file.baas
    return paging.cut([baa for baa in baas if call.caller.acts_for(baa.participant)])


@routes.put("/settings", allow=STAFF, example=examples.SETTINGS)
def put_market_settings(call: Call, study: StudyId, body: MarketSettings) -> Receipt:
    """Replace the settings by which the study's runs are cleared from now on."""
    return settings.put(call.db, study, body)


@routes.get("/settings", allow=ANY_KEY)
def get_market_settings(call: Call, study: StudyId, version: Version = None) -> MarketSettings:
    """The study's settings, with their defaults."""
    return settings.read(call.db, study, version)
