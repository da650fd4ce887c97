"""Optimal harvesting as optimal control: the rates that do best by an objective, within limits.

`task.py` states a problem in numbers, and `solving.py` is the way in to its solution. `problem.py` writes it
as a Pyomo model by direct collocation, from the parts in `rates.py`, `harvesting.py`, `takings.py` and
`limits.py`. `chance.py` finds one plan for a whole ensemble, and `frontier.py` trades one fleet against
another.
"""
