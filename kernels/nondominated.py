"""Non-dominated sorting: a point's rank is one more than the highest of those that dominate it, or else 0.

In lexicographic order, only earlier points can dominate a later one. So the points are ranked in that order, a block
at a time. Within a block they are compared in pairs. The earlier blocks stand in a binary tree whose leaves follow a
Z-order curve, so that near points share their branches. A node holds the least values and the highest rank below it,
which lets a search pass over most of the tree. The work thus grows far more slowly than the square of the points.
"""

from typing import NamedTuple

from popsearch.kernels.arrays import Grid, Ints, Work
from popsearch.kernels.cost import COST_LENGTH, INF, Cost, read_cost, write_cost
from popsearch.kernels.dominance import Goals, covers, is_same
from popsearch.kernels.ranking import Pool
from popsearch.kernels.rng import Random
from popsearch.kernels.warp import lane, warp_max, warp_sync, width

BLOCK = 256
"""The points that are compared in pairs."""

# A table has a row for each individual. It starts with the point, and goes on with these columns.
PLACE = COST_LENGTH
"""Its place in the lexicographic order, in which the newest of equal points comes first."""
RANK = 5
IS_REPEAT = 6
"""Whether an equal point comes before it."""
CURVE = 7
"""Its position along the Z-order curve."""
LEAF = 8
"""Its place in the order of those positions."""
LEVEL = 9
"""Its rank, raised if it is to survive only for want of others."""
CROWDING = 10
"""Its crowding distance, negated so that less is better."""
COLUMNS = 11

# A node of the tree has the least of each objective but the first, which the order has taken care of. In the first
# one's column stands the least negated rank. The root is node 1, and the children of node k are 2k and 2k + 1.
NEGATED_RANK = 0
EMPTY = 2 * INF - 1
CURVE_BITS = 20
"""The bits that each of three objectives has in a position along the curve."""


class Columns(NamedTuple):
    """`Keys` that are four columns of a table."""

    table: Grid
    columns: Cost

    def key(self, individual: int) -> Cost:
        """An individual's entries in them."""
        row = self.table[individual]
        return row[self.columns[0]], row[self.columns[1]], row[self.columns[2]], row[self.columns[3]]


def list_point(individual: int, rng: Random, work: Work, goals: Goals, pool: Pool, table: Grid, tree: Grid) -> None:
    """Starts an individual's row, and empties its share of the tree."""
    row = table[individual]
    write_cost(row, goals.point(pool.key(individual)))
    row[RANK] = row[CURVE] = row[CROWDING] = 0
    for node in range(individual, len(tree), len(table)):
        write_cost(tree[node], (EMPTY, EMPTY, EMPTY, EMPTY))


def note_place(place: int, rng: Random, work: Work, order: Ints, table: Grid, column: int) -> None:
    """Writes each individual's place in an order to a column."""
    table[order[place], column] = place


def add_to_curve(place: int, rng: Random, work: Work, order: Ints, table: Grid, objective: int) -> None:
    """Spreads the bits of each individual's place by one objective over every third bit of its CURVE."""
    coordinate = (place << CURVE_BITS) // len(order)
    bits = 0
    for bit in range(CURVE_BITS):
        bits |= (coordinate >> bit & 1) << 3 * bit
    table[order[place], CURVE] |= bits << objective - 1


def rank_by_tree(k: int, rng: Random, work: Work, order: Ints, first: int, table: Grid, tree: Grid) -> None:
    """Gives the `k`th point of the block that starts at `first` the rank that the earlier blocks imply."""
    if first + k >= len(order):
        return
    row = table[order[first + k]]
    rank = 0
    node = 1
    while node > 0:
        least = tree[node]
        may_raise = least[NEGATED_RANK] <= -rank and least[1] <= row[1] and least[2] <= row[2] and least[3] <= row[3]
        if may_raise and 2 * node < len(tree):
            node *= 2
            continue
        if may_raise:
            rank = 1 - least[NEGATED_RANK]
        while node & 1:  # up to the nearest branch that has not been tried
            node >>= 1
        node += node > 0
    row[RANK] = rank


def rank_block(_: int, rng: Random, work: Work, order: Ints, first: int, table: Grid, tree: Grid) -> None:
    """A warp completes the ranks of a block, and enters its points in the tree, if later blocks need that."""
    stop = min(first + BLOCK, len(order))
    for place in range(first, stop):
        row = table[order[place]]
        point = read_cost(row)
        previous = table[order[max(0, place - 1)]]
        is_repeat = place > 0 and is_same(read_cost(previous), point)
        rank = previous[RANK] if is_repeat else rank_within_block(order, first, place, table)
        warp_sync()
        row[RANK] = rank
        row[IS_REPEAT] = is_repeat
        if stop < len(order) and not is_repeat:
            enter(tree, row)
        warp_sync()


def rank_within_block(order: Ints, first: int, place: int, table: Grid) -> int:
    """The rank of the point at a place, given the ranks of those before it, which all differ from it."""
    row = table[order[place]]
    point = read_cost(row)
    rank = row[RANK]
    for earlier in range(first + lane(), place, width()):
        other = table[order[earlier]]
        rank = max(rank, other[RANK] + 1 if covers(read_cost(other), point) else 0)
    return warp_max(rank)


def enter(tree: Grid, row: Ints) -> None:
    """Puts a ranked point at its leaf. A lane takes each column up towards the root, as far as it changes anything."""
    for column in range(lane(), COST_LENGTH, width()):
        value = -row[RANK] if column == NEGATED_RANK else row[column]
        node = len(tree) // 2 + row[LEAF]
        while node > 0 and value < tree[node, column]:
            tree[node, column] = value
            node >>= 1
