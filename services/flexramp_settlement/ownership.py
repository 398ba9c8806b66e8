"""Whose the rows of a calculation are."""

from collections.abc import Iterable

from flexramp_settlement.engine.catalogue import catalogue
from flexramp_settlement.engine.evaluation import Evaluation
from flexramp_settlement.engine.expressions import Determinant
from flexramp_settlement.engine.grid import Grid
from flexramp_settlement.engine.layout import Given


def participants_in(given: Iterable[Given]) -> set[str]:
    owned = (each.entities for each in given if "ba" in each.determinant.subscripts)
    return {ba for entities in owned for (ba,) in entities.grouped(("ba",))}


def own_rows(run: Evaluation, determinant: Determinant, participant: str) -> Grid:
    """A participant's rows, and the inputs that go with them: its nodes' prices, its flags."""
    grid, subscripts = run.determinant(determinant), determinant.subscripts
    if "ba" in subscripts:
        return grid.only(lambda key: key["ba"] == participant)
    if determinant.name in catalogue().computed:
        return grid.only(lambda _: False)
    own = {
        tuple(key[column] for column in subscripts)
        for entities in {given.entities for given in run.given.values()}
        if {"ba", *subscripts} <= set(entities.subscripts)
        for key in entities.keys
        if key["ba"] == participant
    }
    return grid.only(lambda key: tuple(key.values()) in own)
