"""Where to draw each node: by its coordinates, or else so that distance follows the lines."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.integer[Any]]

_PIVOTS = 40
_ROUNDS = 60
#: The least distance between two nodes, as a share of their spacing on an even grid.
_ROOM = 0.3


def place(degrees: Floats, ends: Integers) -> tuple[Floats, bool]:
    """Points whose longer side spans 0 to 1, with y downwards, and whether they are a map.

    `degrees` has each node's longitude and latitude, or NaN; `ends` has each line's two nodes.
    They are a map if at least half of the nodes have coordinates, and not all the same ones.
    """
    count = len(degrees)
    if count == 1:
        return np.zeros((1, 2)), False
    graph = _connected(count, ends)
    known = ~np.isnan(degrees.sum(axis=1))
    is_map = bool(2 * known.sum() >= count and np.ptp(degrees[known], axis=0).any())
    points = _projected(degrees, known, graph) if is_map else _by_lines(graph)
    return _fitted(_apart(_fitted(points))), is_map


def _graph(count: int, ends: Integers) -> Any:
    both = np.vstack([ends, ends[:, ::-1]])
    return sparse.csr_array((np.ones(len(both)), (both[:, 0], both[:, 1])), (count, count))


def _connected(count: int, ends: Integers) -> Any:
    """With islands tied to one another in a tree, so that every distance is finite."""
    _, island = csgraph.connected_components(_graph(count, ends), directed=False)
    _, first = np.unique(island, return_index=True)
    later = np.arange(1, len(first))
    ties = np.column_stack([first[later], first[(later - 1) // 3]])
    return _graph(count, np.vstack([ends, ties]))


def _projected(degrees: Floats, known: NDArray[np.bool_], graph: Any) -> Floats:
    """A node with no coordinates goes beside the nearest, in lines, that has them."""
    _, _, nearest = csgraph.dijkstra(
        graph,
        indices=np.flatnonzero(known),
        unweighted=True,
        min_only=True,
        return_predecessors=True,
    )
    longitude, latitude = degrees[nearest].T
    # Counted from one of the nodes, so that a grid across the 180th meridian stays whole.
    east = (longitude - longitude[0] + 180) % 360 - 180
    return np.column_stack([east * np.cos(np.radians(latitude.mean())), -latitude])


def _by_lines(graph: Any) -> Floats:
    """Pivot MDS (Brandes and Pich), refined by sparse stress (Ortmann, Klimenta and Brandes)."""
    count = graph.shape[0]
    pivots, hops = _pivots(graph)
    squares = hops.T**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    left, weights, _ = np.linalg.svd(centred, full_matrices=False)
    points = _fitted(left[:, :2] * np.sqrt(weights[:2])) * hops.max()
    points += np.random.default_rng(0).normal(0, 0.1, points.shape)

    # Each node keeps its distance from its neighbours and the pivots, which stand for the rest.
    near = graph.tocoo()
    node = np.concatenate([near.row, np.tile(np.arange(count), len(pivots))])
    other = np.concatenate([near.col, np.repeat(pivots, count)])
    distance = np.concatenate([np.ones(near.nnz), hops.ravel()])
    stands_for = np.minimum(count / len(pivots), hops.ravel())
    weight = np.concatenate([np.ones(near.nnz), stands_for]) / np.maximum(distance, 1) ** 2
    total = np.bincount(node, weight, count)
    x, y = points.T
    for _ in range(_ROUNDS):
        dx, dy = x[node] - x[other], y[node] - y[other]
        stretch = weight * (distance / np.maximum(np.hypot(dx, dy), 1e-9) - 1)
        # A whole step would send two nodes that only have each other back and forth.
        x = x + 0.7 * np.bincount(node, stretch * dx, count) / total
        y = y + 0.7 * np.bincount(node, stretch * dy, count) / total
    return np.column_stack([x, y])


def _pivots(graph: Any) -> tuple[list[int], Floats]:
    """Nodes that are far from one another, and the lines between each of them and every node."""
    pivots: list[int] = []
    hops = []
    nearest = np.full(graph.shape[0], np.inf)
    for _ in range(min(_PIVOTS, len(nearest))):
        pivots.append(int(nearest.argmax()))
        hops.append(csgraph.dijkstra(graph, indices=pivots[-1:], unweighted=True)[0])
        nearest = np.minimum(nearest, hops[-1])
    return pivots, np.array(hops)


def _apart(points: Floats) -> Floats:
    """Nudge the nodes that would hide one another, such as the two sides of a transformer."""
    count = len(points)
    room = min(_ROOM / np.sqrt(count), 0.025)
    points = points + np.random.default_rng(0).normal(0, room / 1000, points.shape)
    for _ in range(_ROUNDS // 2):
        # Only the nearest few, so that thousands at one spot cost no more than any others.
        gaps, others = KDTree(points).query(points, list(range(2, min(count, 5) + 1)))
        overlap = np.maximum(room - gaps, 0)
        if overlap.max() < room / 10:
            break
        away = (points[:, None] - points[others]) / np.maximum(gaps, 1e-12)[..., None]
        points = points + (away * overlap[..., None]).sum(axis=1) / 2
    return points


def _fitted(points: Floats) -> Floats:
    return np.asarray((points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1))
