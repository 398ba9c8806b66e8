"""For each rule of the checker, a change to a cleared result, or to its case, that breaks it."""

from flexramp.contracts.case import RESERVES


def more(amount):
    return lambda old: old + amount


def broken(rule, id_, changes, variant="nodal"):
    return rule, id_, variant, changes


def of(rule, resource, result=None, variant="nodal", **stated):
    """A change to a resource's result, or to what the case states of it."""
    changes = {f"resources.{resource}.{path}": value for path, value in (result or {}).items()}
    changes |= {f"case.resources.{resource}.{name}": value for name, value in stated.items()}
    return broken(rule, resource, changes, variant)


CORRUPTIONS = [
    of("status", "GAS", {"online": [True, False, True]}),
    of("pumping", "PUMP", {"pumping.0": True, "online.0": True}),
    of("min_up", "STOPS", commitment={"min_up_minutes": 120}, initial_minutes=0),
    of("min_down", "STARTS", initial_minutes=0),
    of("min_down", "STARTS", commitment={"start_minutes": 20}, initial_minutes=5),
    of("start_time", "STARTS", commitment={"start_minutes": 40}),
    of("offline", "STANDBY", {"energy.0": 5}),
    of("fixed_schedule", "ORDERED", {"energy.0": 6}),
    of("block", "IMPORT", {"energy.1": more(-1)}),
    of("negative_award", "GAS", {"frd.1": -1}),
    of("eligibility", "IMPORT", {"fru.1": 1}),
    of("reserve_offer", "GAS", {"reserves.spin.0": 21}),
    *(of(f"{name}_award", "LOCAL", {f"reserves.{name}.0": 1}) for name in RESERVES),
    of("capacity_up", "HYDRO", {"fru.1": 300}),
    of("capacity_up", "GAS", regulating_max_mw=100),
    of("capacity_up", "ORDERED", {"reserves": {"spin": [26, 0, 0]}}),
    of("capacity_down", "HYDRO", {"frd.1": 300}),
    of("next_capacity_up", "HYDRO", {"fru.1": 100}, "ramp-2015"),
    of("next_capacity_down", "HYDRO", {"frd.1": 100}, "ramp-2015"),
    of("offline_capacity", "STANDBY", {"fru.0": 51}),
    of("ramp_up", "GAS", initial_mw=0),
    of("ramp_up", "COAL", {"fru.1": 40}),
    of("ramp_down", "GAS", initial_mw=300),
    of("start_up", "STARTS", {"energy.0": 26}),
    of("shut_down", "STOPS", {"energy.0": 26}),
    of("award_ramp_up", "GAS", {"fru.0": 31}, "ramp-2015"),
    of("award_ramp_down", "GAS", {"frd.1": 31}, "ramp-2015"),
    of("offline_ramp", "STANDBY", {"fru.0": 15}),
    of("offline_ramp", "STANDBY", {"fru.0": 0, "reserves.non_spin.0": 25}),
    of("reserve_ramp_up", "GAS", {"reserves.spin.0": 61}),
    of("reserve_ramp_down", "GAS", {"reserves.regulation_down.0": 61}),
    of("state_of_charge", "BATTERY", {"state_of_charge.1": more(0.1)}),
    of("charge_floor", "BATTERY", {"fru.0": 100}),
    of("charge_ceiling", "BATTERY", {"frd.1": 150}),
    of("final_charge", "BATTERY", final_mwh=39),
    of("energy_max", "HYDRO", energy_max_mwh=10),
    of("energy_min", "HYDRO", energy_min_mwh=800),
    of("not_procured", "GAS", {"frd.0": 1}),
    of("ghg_attribution", "COAL", {"ghg_mw.0": 81}),
    of("resource_price", "GAS", {"frump.1": more(0.01)}),
    broken("power_balance", "A", {"resources.GAS.energy.0": more(0.01)}),
    broken("shortage", "A", {"baas.A.shortage.0": 1}),
    broken("oversupply", "A", {"baas.A.oversupply.0": 1}),
    broken("transfer", "BA", {"transfers.BA.base.0": 101}),
    broken("transfer", "BA", {"transfers.BA.fru.0": 101}),
    broken("transfer_sum", "C", {"transfers.AC.base.0": more(1)}),
    broken("net_transfer", "B", {"case.baas.B.net_transfer_max": 0}),
    broken(
        "net_transfer", "C", {"case.baas.C.in_contingency": True, "case.baas.C.held_transfer": 5}
    ),
    broken("deployment_balance", "C", {"transfers.AC.fru.0": more(1)}),
    broken("procurement", "PASS_GROUP", {"case.requirements.0.mw": 31}),
    broken("procurement", "C", {"case.requirements.1.mw": 11}),
    broken("procurement", "PASS_GROUP", {"case.requirements.0.mw": 31}, "zonal"),
    broken("procurement", "C", {"case.requirements.1.mw": 11}, "zonal"),
    broken("negative_surplus", "A", {"baas.A.fru.zones.A.surplus.0": -1}),
    broken("surplus_limit", "A", {"baas.A.fru.zones.A.surplus.0": 31}),
    broken("surplus_curve", "A", {"baas.A.fru.zones.A.surplus.0": 5, "case.baas.A.fru_curve": []}),
    broken("distribution", "B", {"baas.B.fru.zones.B.requirement.0": more(1)}),
    broken("baa_total", "B", {"baas.B.frd.awarded.1": more(1)}),
    *(broken(name, "R", {f"case.reserve_regions.R.{name}": 90}) for name in RESERVES),
    broken("scheduling_limit", "ITC", {"resources.DYNAMIC.fru.0": more(1)}),
    broken("scheduling_limit", "ITC", {"resources.DYNAMIC.frd.1": 41}),
    broken("ghg", "GHG_AREA", {"resources.COAL.ghg_mw.0": 0}),
    broken("hvdc_link", "DC", {"hvdc_links.DC.fru.0": 21}),
    broken("phase_shift", "FARB", {"phase_shifts.FARB.base.0": 0.6}),
    broken("island_balance", "ISLE", {"hvdc_links.DC.base.0": 4}),
    broken("reported_flow", "BA", {"branches.BA.frd.1": more(0.01)}),
    broken("branch", "FARA", {"case.branches.FARA.limit": 99}),
    broken("branch", "FARA", {"case.branches.FARA.emergency_limit": 101}),
    broken("branch", "FARA", {"resources.HYDRO.fru.1": more(9), "resources.GAS.fru.1": more(-9)}),
    broken("branch_group", "GATE", {"case.branch_groups.GATE.limit": 1}),
    broken("priced_limit", "FARA", {"case.branches.FARA.limit": 101}),
    broken("lmp_sum", "B", {"nodes.B.lmp.0": more(0.01)}),
    broken("congestion_split", "FAR", {"nodes.FAR.congestion_by_baa.A.0": more(0.01)}),
    broken("energy_price", "B", {"baas.B.price.0": more(0.01)}),
    *(
        broken(f"{name}_price", "B", {f"nodes.B.{name}.1": more(0.01)})
        for name in ("loss", "ghg", "congestion", "fru_congestion", "frd_congestion")
    ),
    broken("frump_sum", "B", {"nodes.B.frump.1": more(0.01)}),
    broken("frdmp_sum", "B", {"nodes.B.frdmp.1": more(0.01)}),
    broken("null_price", "B", {"nodes.B.frdmp.0": 0}),
    broken("aggregate_price", "HUB", {"aggregates.HUB.lmp.0": more(0.01)}),
    broken("losses", "A", {"baas.A.losses.0": 1}),
    broken("losses", "A", {"case.branches.FARA.r": 0.02}, "lossy"),
    broken("branch", "ATOWN", {"case.nodes.TOWN.load_mvar_per_mw": 1}, "lossy"),
    broken("reported_flow", "BA", {"branches.BA.fru.1": more(0.1)}, "lossy"),
    broken("island_balance", "ISLE", {"case.nodes.ISLE.shunt_mw": 1}, "lossy"),
    broken("loss_price", "FAR", {"nodes.FAR.loss.1": more(0.5)}, "lossy"),
    broken("congestion_price", "FAR", {"nodes.FAR.congestion.1": more(0.5)}, "lossy"),
    broken("power_flow", "grid", {"case.branches.ATOWN.x": 9}, "lossy"),
    broken("path_tested", "FARA", {"assessments": []}, "tested"),
    broken("supply_index", "FARA", {"assessments.0.residual_supply_index": more(0.01)}, "tested"),
    broken("supply_index", "FARA", {"assessments.1.competitive": True}, "tested"),
    broken("supply_index", "FARA", {"assessments.0.pivotal": ["HYDRO"]}, "tested"),
    broken("supply_index", "FARA", {"unmitigated.GAS.energy.0": more(9)}, "mitigated"),
    of("mitigated_bid", "GAS", variant="tested", default_energy_bid=1),
    of("mitigated_bid", "GAS", variant="mitigated", default_energy_bid=99),
    of("mitigated_bid", "GAS", {"mitigated_bid.0.0.price": more(-0.01)}, "mitigated"),
    of("mitigated_bid", "HYDRO", {"mitigated_bid": [[{"mw": 300, "price": 9}]] * 3}),
    broken("objective", "objective", {"objective": more(1)}),
]

#: The rule that holds a result to each family of the model's rows, where the names differ.
FAMILIES = {
    family: rule
    for rule, families in {
        "pumping": "one_mode",
        "offline": "step_online",
        "capacity_up": "operating_up regulating",
        "capacity_down": "operating_down",
        "next_capacity_up": "next_operating_up",
        "next_capacity_down": "next_operating_down",
        "ramp_up": "ramp_pieces piece_order piece_entry",
        "offline_ramp": "offline_non_spin_ramp offline_fru_ramp",
        "reserve_offer": "non_spin_parts",
        "eligibility": "stays_online",
        "state_of_charge": "discharge discharging charging",
        "net_transfer": "net_transfer_min net_transfer_max",
        "scheduling_limit": "import_limit export_limit import_limit_awards export_limit_awards",
        "ghg_attribution": "ghg_dispatch ghg_supplying",
        "island_balance": "imbalance",
        "deployment_balance": "fru_net_transfer frd_net_transfer",
        "procurement": "fru_procurement frd_procurement fru_area_procurement frd_area_procurement "
        "fru_credit frd_credit fru_credit_earned frd_credit_earned",
        **{name: f"{name}_procurement" for name in RESERVES},
    }.items()
    for family in families.split()
}
