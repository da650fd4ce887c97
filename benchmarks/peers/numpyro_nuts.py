"""The albacore's posterior by NumPyro's NUTS, drawn until it is worth a given number of draws.

The yearly stocks are unknowns, over K and in logarithms, so the density needs no loop. The catchability is
integrated out, and each year's landings stand in for its rate, since both are flat in their logarithms.
"""

import json
import sys

import jax
import jax.numpy as jnp
import numpy as np
from numpyro.infer.hmc import hmc

from benchmarks.posterior.worth import effective_draws

jax.config.update("jax_enable_x64", True)

WARM_UP, LEG, MOST_LEGS = 1000, 5000, 20
RANGES = np.log([[0.05, 1.5], [50, 2000]])
_, CATCH, INDEX = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1).T
YEARS = len(CATCH)


def parts(point):
    r, capacity = jnp.exp(RANGES[:, 0] + np.ptp(RANGES, axis=1) * jax.nn.sigmoid(point[:2]))
    logs = jnp.append(0.0, point[4 : 4 + YEARS])
    rates = CATCH * jnp.exp(0.05 * point[4 + YEARS :] - logs[:-1]) / capacity
    return r, capacity, jnp.exp(point[2]), jnp.exp(point[3]), logs, rates


def potential(point):
    r, _, process_sd, index_sd, logs, rates = parts(point)
    growth = 1 + r * (1 - jnp.exp(logs[:-1])) - rates
    misses = np.log(INDEX) - logs[:-1]
    pulls = [
        (jnp.diff(logs) - jnp.log(jnp.maximum(growth, 1e-4))) / process_sd,
        (misses - misses.mean()) / index_sd,
        point[4 + YEARS :],
        jnp.log(jnp.array([r / 0.25, process_sd / 0.1, index_sd / 0.2])) / np.array([0.5, 0.75, 0.75]),
    ]
    found = sum((each**2).sum() for each in pulls) / 2 + YEARS * point[2] + (YEARS - 1) * point[3]
    found += (jax.nn.softplus(point[:2]) + jax.nn.softplus(-point[:2])).sum()
    return jnp.where(rates.max() < 0.95, found, jnp.inf)


def quantities(point):
    r, capacity, process_sd, index_sd, logs, rates = parts(point)
    return {
        "r": r,
        "K": capacity,
        "process_sd.albacore": process_sd,
        "observation_sd.albacore_index": index_sd,
        "final_biomass.albacore": capacity * jnp.exp(logs[-1]),
        "msy.albacore": r * capacity / 4,
        "final_over_bmsy.albacore": 2 * jnp.exp(logs[-1]),
        "mean_pressure.albacore": 2 * rates.mean() / r,
        "final_pressure.albacore": 2 * rates[-1] / r,
    }


def main(seed, aim):
    """A dense mass matrix is several times slower, and with longer steps a chain sticks in the funnel."""
    begin, step = hmc(potential, algo="NUTS")

    def advance(state, _):
        state = step(state)
        return state, quantities(state.z)

    start = np.r_[0, 0, np.log([0.1, 0.2]), np.log(INDEX / INDEX[0]), np.zeros(YEARS)]
    state = jax.jit(lambda key: begin(start, WARM_UP, target_accept_prob=0.95, rng_key=key))(
        jax.random.PRNGKey(seed)
    )
    leg, legs, effective = jax.jit(lambda state: jax.lax.scan(advance, state, length=LEG)), [], 0.0
    while effective < aim and len(legs) < MOST_LEGS:
        state, found = leg(state)
        legs.append(jax.device_get(found))
        draws = {name: np.concatenate([each[name] for each in legs])[WARM_UP:] for name in found}
        effective = min(effective_draws(each[None]) for each in draws.values())
    quantiles = {name: np.quantile(each, [0.05, 0.5, 0.95]).tolist() for name, each in draws.items()}
    print(json.dumps({"effective_draws": effective, "quantiles": quantiles}))


if __name__ == "__main__":
    main(int(sys.argv[2]), float(sys.argv[3]))
