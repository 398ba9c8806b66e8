"""Clear a case's energy alone with PyPSA, and print the time and objective as JSON.

This file imports nothing of flexramp, so that it runs in an environment of its own. PyPSA gets
the smallest problem with the same optimum: no flexible ramp, no BAAs or transfers, no slacks.
"""

import gzip
import json
import logging
import sys
import time
import warnings
from pathlib import Path

import linopy
import numpy as np
import pandas as pd
import pypsa

MINUTES = 5


def network_of(case):
    """The network with a generator for each bid step, and the cost of output up to `min_mw`."""
    network = pypsa.Network()
    network.set_snapshots(range(case["intervals"]))
    nodes = pd.DataFrame(case["nodes"]).set_index("id")
    network.add("Bus", nodes.index)
    loaded = nodes[nodes.load_share.fillna(0) != 0]
    share = loaded.load_share / loaded.groupby("baa").load_share.transform("sum")
    demand = pd.DataFrame({baa["id"]: baa["demand"] for baa in case["baas"]}, network.snapshots)
    load = pd.DataFrame(
        demand[loaded.baa].to_numpy() * share.to_numpy(), demand.index, loaded.index
    )
    network.add("Load", loaded.index, bus=loaded.index, p_set=load)
    lines = pd.DataFrame(case["branches"]).set_index("id")
    limit = lines.limit.astype(float).fillna(np.inf)
    network.add("Line", lines.index, bus0=lines["from"], bus1=lines["to"], x=lines.x, s_nom=limit)

    steps, sunk = [], 0.0
    for unit in case["resources"]:
        least = below = unit.get("min_mw", 0)
        sunk += least * unit["bid"][0]["price"]
        for k, step in enumerate(unit["bid"]):
            low, high = (least, step["mw"]) if k == 0 else (0, step["mw"] - below)
            ramp = unit["ramp_rate"] * MINUTES
            steps.append(
                (f"{unit['id']}/{k}", unit["id"], unit["node"], low, high, step["price"], ramp)
            )
            below = step["mw"]
    columns = ["name", "unit", "bus", "low", "high", "price", "ramp"]
    table = pd.DataFrame(steps, columns=columns).set_index("name")
    network.add(
        "Generator",
        table.index,
        bus=table.bus,
        p_nom=1.0,
        p_min_pu=table.low,
        p_max_pu=table.high,
        marginal_cost=table.price,
    )
    return network, table, sunk


def clear(case):
    network, table, sunk = network_of(case)
    began = time.perf_counter()
    model = network.optimize.create_model(
        sparse=True, consistency_check=False, include_objective_constant=False
    )
    output = model["Generator-p"].groupby(table.unit.to_xarray()).sum()
    change = output.isel(snapshot=slice(1, None)) - output.shift(snapshot=1).isel(
        snapshot=slice(1, None)
    )
    ramp = table.groupby("unit").ramp.first().to_xarray()
    model.add_constraints(change <= ramp, name="ramp-up")
    model.add_constraints(change >= -ramp, name="ramp-down")
    built = time.perf_counter()
    _, condition = model.solve(solver_name="highs", io_api="direct", output_flag=False)
    ended = time.perf_counter()
    if condition != "optimal":
        raise SystemExit(f"PyPSA ended as {condition}.")
    return {
        "seconds": ended - began,
        "build_seconds": built - began,
        "objective": (model.objective.value - sunk * case["intervals"]) * MINUTES / 60,
        "version": pypsa.__version__,
    }


if __name__ == "__main__":
    pypsa.options.general.allow_network_requests = False
    linopy.options["semantics"] = "v1"
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    print(json.dumps(clear(json.loads(gzip.decompress(Path(sys.argv[1]).read_bytes())))))
