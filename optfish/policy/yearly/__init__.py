"""Fishing year by year under a rule's orders, for plans and the closed loop alike.

`managing.py` has the loop. Its four steps are in `truth.py` (the stocks are fished, and grow), `observing.py`
(they are observed, and assessed) and the kinds of rule (which decide).
"""
