"""The closed loop: management strategy evaluation (Punt and others, 2016).

Harvest control rules are tried on simulated stocks that have good and bad years, are observed with error and
are fished inexactly. Start at `trials.py`, which takes each rule through these steps:

1. `draws.py` draws the errors of each run, which are the same for every rule.
2. `tuning.py` chooses any of the rule's settings that are given as ranges.
3. `policy/yearly/managing.py` goes through the years: observe, assess, decide and fish.
   With an assessment, `assessing.py` fits the model again to each run's own records before a rule decides.
4. `performance.py` sums up the runs as yield, risk and stability.

Punt, Butterworth, de Moor, De Oliveira and Haddon (2016). Management strategy evaluation: best practices.
Fish and Fisheries 17, 303-334.
"""
