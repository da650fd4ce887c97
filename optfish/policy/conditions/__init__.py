"""The conditions under which every policy runs: the years, the fishing so far, the money and what changes.

Start at `horizon.py`, which holds them together. `projection.py` runs a horizon forward, `given_values.py`
reads settings against it, and `calendar.py` says which months each of a policy's rates holds for.
"""
