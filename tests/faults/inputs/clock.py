"""A Schaefer stock whose growth drops from the 26th year on, which a clock among its states tells."""

from optfish import Flow, Harvest, Model, State, where


def flows(x, p):
    r = p.r * where(x.t > 25.5, p.drop, 1.0)
    return [
        Flow("growth", r * x.x, into="x"),
        Flow("crowding", r * x.x**2 / p.K, out_of="x"),
        Flow("tick", where(x.t > 0, 1.0, 0.0), into="t"),
        Harvest("x", p.h * x.x),
    ]


CLOCK = Model(
    "clock",
    states={"x": "fish", "t": State("clock", biomass=False)},
    parameters={"r": "growth", "K": "capacity", "drop": "factor on r from 2005"},
    controls={"h": "x"},
    flows=flows,
)
