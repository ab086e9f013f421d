"""One courier's problem as a file, and its plan for programs and for people."""

from tiffin.solving.plans import plan_as_json
from tiffin.solving.problem_file import NamedProblem, read_problem
from tiffin.solving.reasons import why_left_out

__all__ = ["NamedProblem", "plan_as_json", "read_problem", "why_left_out"]
