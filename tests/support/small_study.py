"""An hour of a three-node market in which each participant's resources carry its mark."""

from flexramp import Client
from flexramp.contracts.system import System
from tests.simulation.systems import MASTER, plan, system

PARTICIPANTS = {"EAST": "SC-EAST", "WEST": "SC-WEST"}
TRADE_DATE = "2021-06-20"


def simulation(hours=1):
    owner = {node["id"]: PARTICIPANTS[node["baa"]] for node in MASTER["nodes"]}
    ids = {unit["id"]: f"{owner[unit['node']]}-{unit['id']}" for unit in MASTER["resources"]}
    document = system().model_dump(by_alias=True)
    for baa in document["master"]["baas"]:
        baa["participant"] = PARTICIPANTS[baa["id"]]
    for unit in document["master"]["resources"]:
        unit.update(id=ids[unit["id"]], participant=owner[unit["node"]])
    for series in document["series"]:
        series["id"] = ids.get(series["id"], series["id"])
    return {"plan": plan(hours), "system": System.model_validate(document)}


def play(url, key, study):
    path = "/simulation/v1/studies/{study}"
    with Client(url, key, study=study) as client:
        client.request("PUT", f"{path}/simulation", simulation())
        client.create_study("An hour on three nodes", published=True)
        client.wait(client.request("POST", f"{path}/clock"))
        invoices = "/settlement/v1/studies/{study}/invoices"
        client.wait(client.request("POST", invoices, {"month": TRADE_DATE[:7]}))
    return study
