"""A result's page inside a notebook."""

import html
import weakref

from popsearch.common.errors import InputError
from popsearch.front_points import with_front_objectives
from popsearch.page import contents
from popsearch.page.rendering import Shown, render
from popsearch.problems.instance import Instance
from popsearch.problems.registry import problem_named, problem_of
from popsearch.problems.sketching import sketch

# In pixels: what a page needs beside its charts, and the height from which a frame scrolls.
SURROUNDINGS = 480
FRONT_HEIGHT = 320
MAX_HEIGHT = 1400

# By the `id` of a result. They are kept here so that a result stays plain data, to be saved, compared and pickled.
_instances: dict[int, Instance] = {}


def keep_instance(result: Shown, instance: Instance) -> None:
    """Remembers what a result has solved, for as long as the result lives."""
    _instances[id(result)] = instance
    weakref.finalize(result, _instances.pop, id(result))


def kept_instance(result: Shown) -> Instance | None:
    """What a result has solved, unless it was loaded or copied."""
    return _instances.get(id(result))


def in_a_frame(result: Shown) -> str:
    """The page in a frame, which keeps its scripts and styles apart from the notebook's."""
    instance = kept_instance(result)
    try:
        problem = problem_of(instance) if instance else problem_named(result.problem)
    except InputError:  # a user's own problem, in a result that was loaded
        charts = [sketch(result.solution)]
    else:
        if instance is None and result.data:
            instance = problem.instance(**result.data)
            instance = with_front_objectives(instance) if result.config.get("front") else instance
        charts = problem.charts_of(instance, result.solution)
    height = min(MAX_HEIGHT, SURROUNDINGS + FRONT_HEIGHT * bool(result.front) + sum(map(contents.height_of, charts)))
    page = html.escape(render(result, instance, charts))
    style = f"width: 100%; height: {height}px; border: 0"
    return f'<iframe title="The solution" sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>'
