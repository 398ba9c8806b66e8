# %% [markdown]
# # One interval of the market, by hand
# Post a grid and a forecast, run the market, settle it, and read the results as data frames.
# It needs a server at FLEXRAMP_URL and an operator's key in FLEXRAMP_KEY.

# %%
import json
from pathlib import Path

import polars as pl

import flexramp

client = flexramp.Client(study="notebook")
client.create_study("One interval, by hand")

# %% The grid. With no history to learn from, the requirement is 10% of demand.
grid = json.loads((Path(__file__).parent / "mkt001-grid.json").read_text())
client.post("master-file", grid["master"])
client.configure("requirements", {"fallback_percent": 10})

# %% Two hours of rising demand. A time with no offset is Pacific.
demand = [300 + step for step in range(24)]
client.post("forecasts", [{"start": "2026-06-01T16:45", "demand": {"WEST": demand}}])

# %% The 15-minute run that binds 17:00, and then the 5-minute one.
for market, start in (("RTPD", "2026-06-01T16:45"), ("RTD", "2026-06-01T17:00")):
    run = client.run_market(market, start)
    print(run.market, run.status, f"${run.objective:,.2f}")

# %% What ramp is worth at each node, and the line that makes the difference.
print(client.report("ramp-prices", market="RTD").select("node", "frump", "frdmp"))
limits = client.report("shadow-prices", market="RTD", kind="branch")
print(limits.select("constraint", "scenario", "flow", "price"))

# %% Everyone follows dispatch: meter the five minutes in MWh, and settle.
dispatch = client.cmri("schedules", market="RTD")
meters = {resource: [mw / 12] for resource, mw in dispatch.select("resource", "energy").rows()}
readings = {"resources": meters, "demand": {"WEST": [demand[3] / 12]}}
client.post("meter-data", {"start": "2026-06-01T17:00", **readings})
settlement = client.settle("2026-06-01")
print(pl.DataFrame([total.model_dump() for total in settlement.by_charge_code]))

# %% A refusal names each fault and its place.
try:
    client.post("outages", [{"resource": "GAZ", "start": "2026-06-01T18:00"}])
except flexramp.FlexrampError as error:
    print(error)
