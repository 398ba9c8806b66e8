"""An AC power flow in rectangular form: the unknowns are V = e + jf, and each island's slack.

Re(V·conj(YV)) = injection − its share of the slack     at each node
Im(V·conj(YV)) = −reactive load,  or  |V|² = held²      at each node
f = 0                                                   at each island's first node
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from flexramp_market.proof.grid import Grid
from flexramp_market.proof.run import Array

_STEPS = 30
_MISMATCH = 1e-8  # per unit
_LEVEL = 1e-5
_LEAST_IMPEDANCE = 1e-6


@dataclass(frozen=True)
class AcFlows:
    #: MW + j Mvar on each branch, from `from` to `to`, at the end with more MVA, or else MW.
    power: Array
    #: At each node: half of its branches' losses, and its shunt's.
    losses: Array
    loss_factor: Array


def ac_flows(grid: Grid, t: int, injections: Array, degrees: Array) -> AcFlows | None:
    """None if it finds no solution."""
    run, base, count = grid.run, grid.run.case.base_mva, len(grid.run.node)
    shunt = np.array([node.shunt_mw + 1j * node.shunt_mvar for node in run.case.nodes]) / base
    ends = [sparse.eye_array(count, format="csr")[nodes] for nodes in grid.ends.T]
    currents = _currents(grid, t, degrees, *ends)
    admittance = ends[0].T @ currents[0] + ends[1].T @ currents[1] + sparse.diags_array(shunt)
    mvar = run.load[:, t] * [node.load_mvar_per_mw for node in run.case.nodes]
    angles = grid.angles(t, injections, degrees)
    solved = _newton(grid, t, admittance, (injections - 1j * mvar) / base, angles)
    if solved is None:
        return None
    voltage, delivered = solved
    sent, returned = (
        base * (end @ voltage) * (current @ voltage).conj()
        for end, current in zip(ends, currents, strict=True)
    )
    losses = (ends[0] + ends[1]).T @ (sent + returned).real / 2
    losses += base * shunt.real * np.abs(voltage) ** 2
    more = np.abs(sent) - np.abs(returned)
    more = np.where(
        np.abs(more) > _LEVEL * np.abs(returned), more, abs(sent.real) - abs(returned.real)
    )
    return AcFlows(np.where(more >= 0, sent, -returned), losses, 1 - delivered)


def _currents(grid: Grid, t: int, degrees: Array, start: Any, end: Any) -> tuple[Any, Any]:
    """What enters each end of a branch for given voltages: an ideal transformer, then a π."""
    branches, closed, diagonal = grid.run.case.branches, grid.closed[:, t], sparse.diags_array
    impedance = np.array([one.r + 1j * one.x for one in branches])
    impedance = np.where(np.abs(impedance) < _LEAST_IMPEDANCE, 1j * _LEAST_IMPEDANCE, impedance)
    turns = np.exp(1j * np.radians(degrees)) * [one.tap for one in branches]
    charging = diagonal(closed * [0.5j * one.b for one in branches])
    inner = diagonal(1 / turns) @ start
    through = diagonal(closed / impedance) @ (inner - end)
    return diagonal(1 / turns.conj()) @ (through + charging @ inner), charging @ end - through


def _held_voltages(grid: Grid, t: int, first: Array) -> Array:
    """NaN where none is held. An island with none holds its first node's."""
    held = np.array([node.voltage for node in grid.run.case.nodes], dtype=float)
    supplied = grid.run.resource_node
    held[supplied] = np.nan_to_num(held[supplied], nan=1.0)
    held[first[np.bincount(grid.island(t), ~np.isnan(held)) == 0]] = 1.0
    return held


def _newton(
    grid: Grid, t: int, admittance: Any, wanted: Array, angles: Array
) -> tuple[Array, Array] | None:
    """The voltages, and how much of one more MW at each node reaches the slack."""
    island, count, diagonal = grid.island(t), len(wanted), sparse.diags_array
    first = np.unique(island, return_index=True)[1]
    held = _held_voltages(grid, t, first)
    free = np.isnan(held)
    shares = sparse.csr_array((grid.reference(t), (np.arange(count), island)))
    anchors = sparse.eye_array(count, format="csr")[first]
    voltage, slack = np.where(free, 1, held) * np.exp(1j * angles), np.zeros(len(first))
    for _ in range(_STEPS):
        current = admittance @ voltage
        error = voltage * current.conj() - wanted + shares @ slack
        reactive = np.where(free, error.imag, np.abs(voltage) ** 2 - held**2)
        mismatch = np.r_[error.real, reactive, voltage.imag[first]]
        own, others = diagonal(current.conj()), diagonal(voltage) @ admittance.conj()
        by_e, by_f, loads = own + others, 1j * (own - others), diagonal(1.0 * free)
        blocks: list[list[Any]] = [
            [by_e.real, by_f.real, shares],
            [
                loads @ by_e.imag + diagonal(2 * voltage.real * ~free),
                loads @ by_f.imag + diagonal(2 * voltage.imag * ~free),
                None,
            ],
            [None, anchors, None],
        ]
        try:
            factors = splu(sparse.block_array(blocks, format="csc"))
        except RuntimeError:
            return None
        if np.abs(mismatch).max() < _MISMATCH:
            slacks = 1.0 * (np.arange(len(mismatch)) >= 2 * count)
            return voltage, factors.solve(slacks, trans="T")[:count]  # type: ignore[call-overload]
        step = factors.solve(-mismatch)
        voltage = voltage + step[:count] + 1j * step[count : 2 * count]
        slack = slack + step[2 * count :]
    return None
