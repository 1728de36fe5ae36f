"""The operators of Tseng, Wang and Shih (2007)."""

from typing import Literal

import numpy as np

from popsearch.kernels import crossover, mutation
from popsearch.kernels.assembly import guided
from popsearch.problems.assembly.encoding import PathEncoding
from popsearch.problems.components import Component, ints
from popsearch.problems.encoding import Encoding
from popsearch.problems.generic_components import repair_scratch
from popsearch.problems.variation import Crossover, Mutation


def _guided(encoding: PathEncoding) -> guided.Guided:
    """The kernel of both guided operators."""
    arcs = encoding.arcs
    table = arcs.table[:-1, :-1].copy()
    alone = np.flatnonzero(np.bincount(arcs.kind[:-1]) == 1)
    table[alone, alone] = arcs.max_cost  # nothing is its own neighbour
    best_similarity = (arcs.max_cost - table.min(axis=1))[arcs.kind[:-1]].astype(float)
    return guided.Guided(encoding.distances, arcs.max_cost, best_similarity)


class PartiallyMappedWithTree(Crossover):
    """Assembly only: PMX, then the binary-tree repair.

    Attributes:
        replaces: Which of two duplicates gives way: the one `inside` the exchanged segment, as in the paper, or the
            one `outside`, as in the usual PMX.
    """

    name = "pmx_tree"
    replaces: Literal["inside", "outside"] = "outside"

    def component(self, encoding: Encoding) -> Component[crossover.Crossover]:
        """The kernel and its scratch."""
        arcs = self.require(encoding, PathEncoding).arcs
        return Component(guided.TreeRepair(arcs.ancestors, self.replaces == "inside"), repair_scratch(arcs.size))


class GuidedCrossover(Crossover):
    """Assembly only: keeps a block of similar neighbours, and orders the rest like the other parent."""

    name = "guided"

    def component(self, encoding: Encoding) -> Component[crossover.Crossover]:
        """The kernel and its scratch."""
        return Component(_guided(self.require(encoding, PathEncoding)), ints(encoding.size))


class InsertWithTree(Mutation):
    """Assembly only: moves any connector to an earlier position, then repairs with the binary tree."""

    name = "insert_tree"

    def component(self, encoding: Encoding) -> Component[mutation.Mutation]:
        """The kernel and its scratch."""
        arcs = self.require(encoding, PathEncoding).arcs
        tree = guided.Branches(ints(arcs.size), ints(arcs.size), ints(arcs.size))
        return Component(guided.TreeRepair(arcs.ancestors), tree)


class GuidedMutation(Mutation):
    """Assembly only: moves connectors as late as precedence allows."""

    name = "guided"

    def component(self, encoding: Encoding) -> Component[mutation.Mutation]:
        """The kernel and its scratch."""
        return Component(_guided(self.require(encoding, PathEncoding)))
