"""An importance density for the yearly states and fishing rates, given the parameters and spreads.

`density.py` is the way in. It takes the data from `yearly_data.py` and a first reference history from
`reference.py`, and then runs the loops of `passes.py` over the formulas of `smoother.py`.
"""
