"""Follow a played study's ramp prices through OASIS, CMRI and settlement.

flexramp simulate examples/mkt001.toml
flexramp serve &
export FLEXRAMP_KEY=$(flexramp keys create --role operator)
python examples/follow.py mkt001
"""

import io
import os
import sys
import zipfile

import httpx
import polars as pl

import flexramp

study = sys.argv[1]
url = os.environ.get("FLEXRAMP_URL", "http://127.0.0.1:8000")
client = flexramp.Client(url, study=study)
start = client.report("lmps", market="RTD")["start"].min()
pl.Config(tbl_hide_dataframe_shape=True, tbl_hide_column_data_types=True, tbl_rows=30)

print("OASIS: anyone sees the price at each node, here in the first five minutes")
query = {
    "queryname": "PRC_FLEX_RAMP_NODAL",
    "version": 1,
    "market_run_id": "RTD",
    "grp_type": "ALL",
    "resultformat": 6,
    "startdatetime": f"{start:%Y%m%dT%H:00}-0000",
    "enddatetime": f"{start:%Y%m%dT%H:05}-0000",
}
reply = httpx.get(f"{url}/studies/{study}/oasisapi/SingleZip", params=query, trust_env=False)
with zipfile.ZipFile(io.BytesIO(reply.raise_for_status().content)) as archive:
    prices = pl.read_csv(archive.read(archive.namelist()[0]))
print(prices.pivot("XML_DATA_ITEM", index="NODE", values="PRC"))

print("CMRI: each participant sees its own awards, at its own node's price")
awards = client.cmri("ramp-awards", market="RTD").filter(start=start)
print(awards.select("participant", "resource", "node", "fru", "frump", "frd", "frdmp"))

print("Settlement: the awards are paid (7071, 7081), and their cost is allocated (7077, 7087)")
summary = client.request("GET", "/settlement/v1/studies/{study}/summary")
for statement in summary["by_participant"]:
    for code, amount in statement["charge_codes"].items():
        if code in ("7071", "7081", "7077", "7087") and float(amount):
            print(f"  {statement['participant']:10} {code} {amount:>10}")
