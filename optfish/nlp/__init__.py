"""Any declaration as a pyomo.dae model, and the bridge from Pyomo to Ipopt."""
