"""The operators of Tseng, Wang and Shih (2007)."""

from typing import NamedTuple

from popsearch.kernels.arrays import Floats, Ints, Words, Work
from popsearch.kernels.assembly.distances import Distances
from popsearch.kernels.bits import has
from popsearch.kernels.crossover import RepairScratch, map_partially, two_cuts
from popsearch.kernels.population import Genome
from popsearch.kernels.rng import Random
from popsearch.kernels.space import Space

NO_CHILD = -1


class Branches(NamedTuple):
    """Scratch for a binary tree of connectors."""

    left: Ints
    """Each connector's left child, or NO_CHILD."""
    right: Ints
    """Each connector's right child, or NO_CHILD."""
    stack: Ints
    """The nodes still to be read, on the way down from the root."""


def map_inside(mother: Genome, father: Genome, child: Genome, start: int, stop: int, place: Ints) -> None:
    """Gives a copy of the mother the father's segment, and replaces the duplicates there by the exchange rules."""
    for k in range(len(child.order)):
        place[father.order[k]] = k
    for k in range(start, stop):
        child.order[k] = father.order[k]
    for k in range(len(child.order)):
        item = mother.order[k]
        duplicate = place[item]
        if start <= duplicate < stop and not start <= k < stop:
            while start <= place[item] < stop:
                item = mother.order[place[item]]
            child.order[duplicate] = item


class TreeRepair(NamedTuple):
    """PMX and insert mutation, each followed by the binary-tree repair."""

    ancestors: Words
    """For each connector, the set of all that must precede it. On the direct arcs alone the tree goes wrong."""
    maps_inside: bool = False
    """Whether PMX replaces duplicates inside the exchanged segment, as the paper does, or else outside it."""

    def repair(self, order: Ints, tree: Branches) -> None:
        """Each connector goes left of a node that needs it, and else right. The tree is then read in order."""
        root = order[0]
        for k in range(len(order)):
            item = order[k]
            tree.left[item] = tree.right[item] = NO_CHILD
            node = root
            while node != item:
                side = tree.left if has(self.ancestors[node], item) else tree.right
                if side[node] == NO_CHILD:
                    side[node] = item
                node = side[node]
        depth = 0
        node = root
        for k in range(len(order)):
            while node != NO_CHILD:
                tree.stack[depth] = node
                depth += 1
                node = tree.left[node]
            depth -= 1
            order[k] = tree.stack[depth]
            node = tree.right[order[k]]

    def cross(
        self, space: Space, mother: Genome, father: Genome, child: Genome, work: RepairScratch, rng: Random
    ) -> None:
        """PMX between two random cuts, and then the repair."""
        start, stop = two_cuts(len(child.order), rng)
        child.take(mother)
        if self.maps_inside:
            map_inside(mother, father, child, start, stop, work.place)
        else:
            map_partially(mother, father, child, start, stop, work)
        self.repair(child.order, Branches(work.place, work.option, work.frontier.ready))

    def mutate(self, space: Space, genome: Genome, work: Branches, rng: Random) -> int:
        """Moves a random connector to an earlier position, repairs, and returns that connector."""
        target, stop = two_cuts(len(genome.order), rng)
        item = genome.order[stop - 1]
        genome.move(stop - 1, target)
        self.repair(genome.order, work)
        return item


class Guided(NamedTuple):
    """Guided crossover and guided mutation, which keep precedence without a repair."""

    distances: Distances
    """The costs of arcs."""
    full_similarity: int
    """The similarity of two connectors is this less their distance."""
    best_similarity: Floats
    """Each connector's greatest similarity to another."""

    def find_block(self, order: Ints, rng: Random) -> tuple[int, int]:
        """A run of similar neighbours of a random least size; or, if there is none, the longest one met."""
        wanted = 2 + rng.below(len(order) - 1)
        start = best_start = best_stop = 0
        for k in range(len(order)):
            if k + 1 < len(order):
                similarity = self.full_similarity - self.distances.between(order[k], order[k + 1])
                if similarity >= rng.uniform() * self.best_similarity[order[k]]:
                    continue
            if k + 1 - start > best_stop - best_start:
                best_start = start
                best_stop = k + 1
            if best_stop - best_start >= wanted:
                break
            start = k + 1
        return best_start, best_stop

    def cross(self, space: Space, mother: Genome, father: Genome, child: Genome, position: Ints, rng: Random) -> None:
        """Keeps a block of the mother's, and orders the rest like the father."""
        start, stop = self.find_block(mother.order, rng)
        cross_around(mother, father, child, start, stop, position)

    def mutate(self, space: Space, genome: Genome, work: Work, rng: Random) -> int:
        """Moves a random number of connectors as late as precedence allows, and returns the last of them."""
        size = len(genome.order)
        for _ in range(size // (1 + rng.below(size))):
            position = rng.below(size)
            item = genome.order[position]
            genome.move(position, space.latest(genome.order, position, size - 1))
        return item


def cross_around(mother: Genome, father: Genome, child: Genome, start: int, stop: int, position: Ints) -> None:
    """The mother's block stays. What stands before it, and what after, each takes the father's order."""
    child.take(mother)
    for k in range(len(child.order)):
        position[mother.order[k]] = k
    front = 0
    rear = stop
    for k in range(len(child.order)):
        item = father.order[k]
        if position[item] < start:
            child.order[front] = item
            front += 1
        elif position[item] >= stop:
            child.order[rear] = item
            rear += 1
