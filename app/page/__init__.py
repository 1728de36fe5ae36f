"""The page of a solution: `solution.html` in a run folder, and what Jupyter shows of a result.

A page holds all that it needs: the result as JSON, the scripts that draw it, and BokehJS from the installed `bokeh`.
"""

from popsearch.page.notebook import in_a_frame, keep_instance, kept_instance
from popsearch.page.rendering import render

__all__ = ["in_a_frame", "keep_instance", "kept_instance", "render"]
