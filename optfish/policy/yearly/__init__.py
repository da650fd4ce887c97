"""Fishing year by year under a harvest control rule, for plans and the closed loop alike.

Start at `managing.py`, which has the loop. Its four steps are in `observing.py` (the stocks are observed, and
assessed), the kinds of rule (which decide) and `truth.py` (the stocks are fished, and grow). `orders.py` has
what passes between them, `world.py` what the truth is made from, and `quotas.py` the search for the rates
that land a quota. `forecast.py` is for rules that turn a rate into a quota.
"""
