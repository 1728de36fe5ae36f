"""A mutation of your own, which reverses a stretch of the order. popsearch restores precedence afterwards.

popsearch problem=examples/flowshop.py algorithm=ga mutation=examples/reversal.py:reverse
"""

from typing import Any


def reverse(order: Any, choice: Any, rng: Any) -> None:
    left = rng.below(len(order))
    right = left + rng.below(len(order) - left)
    while left < right:
        order[left], order[right] = order[right], order[left]
        choice[left], choice[right] = choice[right], choice[left]
        left, right = left + 1, right - 1
