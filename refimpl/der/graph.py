"""The graph over which the players pass their estimates to each other. GBD Section II-C."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import permutations

from refimpl.exact.number import ONE

SHAPES = ("ring", "path", "complete")


@dataclass(frozen=True)
class Edge:
    """Player number `target` hears player number `source`."""

    source: int
    target: int
    weight: Fraction = ONE


@dataclass(frozen=True)
class Graph:
    """A named shape over the players in their order, or a list of edges.

    `gain` multiplies every weight. Unless the graph is `directed`, each edge works both ways.
    """

    edges: str | tuple[Edge, ...] = "ring"
    directed: bool = False
    gain: Fraction = ONE

    def adjacency(self, players: int) -> dict[tuple[int, int], Fraction]:
        """The positive entries a_ij of the adjacency matrix: i hears j."""
        edges = _shape(self.edges, players) if isinstance(self.edges, str) else self.edges
        weights = {(edge.target, edge.source): self.gain * edge.weight for edge in edges}
        if not self.directed:
            weights |= {(j, i): weight for (i, j), weight in weights.items()}
        return weights

    def components(self, players: int) -> list[list[int]]:
        """The groups of players that edges join, whatever their direction."""
        group = [[player] for player in range(players)]
        for i, j in self.adjacency(players):
            if group[i] is not group[j]:
                smaller, larger = sorted((group[i], group[j]), key=len)
                larger.extend(smaller)
                for player in smaller:
                    group[player] = larger
        return sorted(sorted(members) for members in {id(g): g for g in group}.values())


def _shape(name: str, players: int) -> tuple[Edge, ...]:
    if name == "complete":
        return tuple(Edge(i, j) for i, j in permutations(range(players), 2))
    path = tuple(Edge(i, i + 1) for i in range(players - 1))
    return (*path, Edge(players - 1, 0)) if name == "ring" and players > 1 else path
