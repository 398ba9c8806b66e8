"""The AC power flow, by Newton's method in polar form, with distributed load as the slack."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from flexramp_market.network.grid import Network, field
from flexramp_market.solver import Floats

Complexes = NDArray[np.complex128]

_MISMATCH = 1e-8  # per unit
_ITERATIONS = 25
_LEAST_IMPEDANCE = 1e-6
_LOWEST_VOLTAGE = 0.3  # a solution below this is the power flow's other, unphysical branch


class NotConvergedError(ArithmeticError):
    pass


@dataclass(frozen=True)
class PowerFlow:
    """One solution, in MW and Mvar."""

    voltage: Complexes
    #: The power that enters each branch at each end.
    at_source: Complexes
    at_target: Complexes
    #: The losses of the branches, half at each end, and of the shunts.
    nodal_losses: Floats
    #: The change in losses per MW injected at each node and withdrawn by the island's load.
    loss_factor: Floats


class AcNetwork:
    """The network in one interval. A held voltage has unlimited reactive power behind it."""

    def __init__(self, network: Network) -> None:
        case, self._network = network.case, network
        branches, nodes = case.branches, case.nodes
        impedance = field(branches, "r") + 1j * field(branches, "x")
        impedance[np.abs(impedance) < _LEAST_IMPEDANCE] = 1j * _LEAST_IMPEDANCE
        self._series, self._charging = 1 / impedance, 0.5j * field(branches, "b")
        self._tap = field(branches, "tap")
        self._shunt = (field(nodes, "shunt_mw") + 1j * field(nodes, "shunt_mvar")) / case.base_mva
        self._mvar_per_mw = field(nodes, "load_mvar_per_mw")
        supplied = {resource.node for resource in case.resources}
        self._set_point = np.array(
            [node.voltage or (1.0 if node.id in supplied else np.nan) for node in nodes]
        )

    def solve(
        self,
        interval: int,
        injection: Floats,
        load: Floats,
        reference: Floats,
        shift: Floats,
        start: Complexes | None = None,
    ) -> PowerFlow:
        """Solve for net injections in MW, of which `reference` shares each island's mismatch.

        `load` sets the reactive load, and `shift` is every branch's phase shift in radians.
        """
        network = self._network
        base, count = network.case.base_mva, network.nodes
        source, target = network.source, network.target
        island = network.island[:, interval]
        _, first = np.unique(island, return_index=True)
        held = ~np.isnan(self._set_point)
        held[first[np.bincount(island, held) == 0]] = True
        magnitude = np.nan_to_num(self._set_point, nan=1.0)

        live, ratio = network.live[:, interval], self._tap * np.exp(1j * shift)
        y_tt = live * (self._series + self._charging)
        y_ff = y_tt / self._tap**2
        y_ft, y_tf = -(live * self._series) / ratio.conj(), -(live * self._series) / ratio
        each = np.arange(count)
        rows, columns = (
            np.r_[source, source, target, target, each],
            np.r_[source, target, source, target, each],
        )
        values = np.r_[y_ff, y_ft, y_tf, y_tt, self._shunt]
        admittance = sparse.csr_array((values, (rows, columns)), shape=(count, count))

        if start is None:
            angle = self._dc_angles(interval, injection, reference, shift)
        else:
            angle, magnitude = np.angle(start), np.where(held, magnitude, np.abs(start))
        newton = _Newton(admittance, held, first, island, reference)
        wanted = np.asarray(injection - 1j * load * self._mvar_per_mw, dtype=complex) / base
        voltage, factors = newton.run(wanted, angle, magnitude)

        at_source = voltage[source] * (y_ff * voltage[source] + y_ft * voltage[target]).conj()
        at_target = voltage[target] * (y_tf * voltage[source] + y_tt * voltage[target]).conj()
        half = (at_source + at_target).real / 2
        losses = np.bincount(source, half, count) + np.bincount(target, half, count)
        losses += self._shunt.real * np.abs(voltage) ** 2
        # One more MW at a node raises the slack's load by 1 − loss factor.
        slacks = np.zeros(2 * count)
        slacks[first] = 1
        delivered = factors.solve(slacks, trans="T")[:count]  # type: ignore[call-overload]
        return PowerFlow(voltage, at_source * base, at_target * base, losses * base, 1 - delivered)

    def _dc_angles(
        self, interval: int, injection: Floats, reference: Floats, shift: Floats
    ) -> Floats:
        """Angles to start from: a flat start fails on large networks and across phase shifts."""
        network = self._network
        topology = network.topologies[network.topology_of[interval]]
        island = topology.island
        balanced = (
            injection - reference * np.bincount(island, injection)[island]
        ) / network.case.base_mva
        shifted = np.flatnonzero(shift * topology.live)
        balanced += topology.end_to_end(shifted) @ (shift[shifted] / network.x[shifted])
        return np.asarray(topology.angles(balanced))


class _Newton:
    """The unknowns are the angles and then the magnitudes.

    In each island the first node's angle is fixed, and its place holds the slack instead. A held
    magnitude keeps its place, with the equation that it does not change.
    """

    def __init__(
        self,
        admittance: sparse.csr_array,
        held: np.ndarray,
        first: np.ndarray,
        island: np.ndarray,
        reference: Floats,
    ) -> None:
        self._admittance, self._held, self._first = admittance, held, first
        self._slack_of, self._reference = first[island], reference
        count = len(held)
        each = np.arange(count)
        self._row, self._column = each.repeat(np.diff(admittance.indptr)), admittance.indices
        row, column = np.r_[self._row, each], np.r_[self._column, each]
        turns = np.ones(count, dtype=bool)
        turns[first] = False
        self._used = np.r_[
            turns[column], ~held[column], turns[column] & ~held[row], ~held[column] & ~held[row]
        ]
        sharing, fixed = np.flatnonzero(reference), count + np.flatnonzero(held)
        self._constants = np.r_[reference[sharing], np.ones(len(fixed))]
        self._places = (
            np.r_[np.r_[row, row, row + count, row + count][self._used], sharing, fixed],
            np.r_[
                np.tile(np.r_[column, column + count], 2)[self._used],
                self._slack_of[sharing],
                fixed,
            ],
        )

    def run(self, wanted: Complexes, angle: Floats, magnitude: Floats) -> tuple[Complexes, SuperLU]:
        """The voltages, and the factors of the Jacobian there."""
        count = len(angle)
        slack = np.zeros(count)
        for _ in range(_ITERATIONS):
            voltage = magnitude * np.exp(1j * angle)
            power = voltage * (self._admittance @ voltage).conj()
            error = power - wanted + self._reference * slack[self._slack_of]
            mismatch = np.r_[error.real, np.where(self._held, 0, error.imag)]
            if not np.abs(mismatch).max() < 1e12 or magnitude.min() < _LOWEST_VOLTAGE:
                break
            factors = self._factorised(voltage, power)
            if np.abs(mismatch).max() < _MISMATCH:
                return voltage, factors
            step = factors.solve(-mismatch)
            slack[self._first] += step[self._first]
            step[self._first] = 0
            angle, magnitude = angle + step[:count], magnitude + step[count:]
        raise NotConvergedError

    def _factorised(self, voltage: Complexes, power: Complexes) -> SuperLU:
        terms = voltage[self._row] * (self._admittance.data * voltage[self._column]).conj()
        by_angle = np.r_[-1j * terms, 1j * power]
        by_magnitude = np.r_[terms / np.abs(voltage[self._column]), power / np.abs(voltage)]
        values = np.r_[by_angle.real, by_magnitude.real, by_angle.imag, by_magnitude.imag]
        size = 2 * len(voltage)
        jacobian = sparse.csc_array(
            (np.r_[values[self._used], self._constants], self._places), shape=(size, size)
        )
        try:
            return splu(jacobian, relax=1, panel_size=1)
        except RuntimeError as error:
            raise NotConvergedError from error
