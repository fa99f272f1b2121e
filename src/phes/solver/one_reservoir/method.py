"""This solver, as the registry hands it out."""

from phes.solver.method import Method
from phes.solver.one_reservoir.choice import choose, choose_on_paths
from phes.solver.one_reservoir.induction import Induction
from phes.solver.one_reservoir.schedule import schedule
from phes.solver.one_reservoir.value import first_value, solve

METHOD = Method(Induction, solve, first_value, choose, choose_on_paths, schedule)
