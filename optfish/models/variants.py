"""Models derived from a declaration: with more parameters, or with the landings in the place of a control."""

from __future__ import annotations

from dataclasses import fields, replace
from functools import lru_cache

from optfish.models.declaration import Control, Flow, Harvest, Model, Parameter, Quantity, Stock, Symbols
from optfish.models.functions import Probe, where
from optfish.models.outline import is_added, outline


@lru_cache(maxsize=64)
def with_parameters(model: Model, added: tuple[tuple[str, Parameter], ...]) -> Model:
    """The model with some parameters that are in none of its flows, but are estimated with the rest. Their
    names have a dot, so that they are never the declaration's own."""
    if not added:
        return model
    declared = {part.name: getattr(model, part.name) for part in fields(model)}
    declared |= {"parameters": {**model.parameters, **dict(added)}, "stocks": _declared_stocks(model)}
    return Model(**declared)


@lru_cache(maxsize=64)
def open_loop(model: Model) -> Model:
    """The model with each effort that follows a feedback rule set directly, as its stock's control."""
    efforts = outline(model).effort_states
    if not efforts:
        return model
    cut = set(efforts.values())

    def kept(flow: Flow | Harvest) -> bool:
        return isinstance(flow, Harvest) or not {flow.into, flow.out_of} & cut

    whole = outline(model)
    amounts = [flow.amount for flow in whole.flows if kept(flow)] + [h.amount for h in whole.harvests]
    needed = Probe().joined(*amounts).names | {state.start for state in model.states.values()}
    needed |= {name for name in model.parameters if is_added(name)}
    if model.is_structured:
        needed |= set(model.parameters)

    def flows(x: Symbols, p: Symbols) -> list[Flow | Harvest]:
        states = Symbols(vars(x) | {name: getattr(p, name) for name in cut})
        values = Symbols(dict.fromkeys((*model.parameters, *model.controls), 1.0) | vars(p))
        return [
            replace(flow, effort=None) if isinstance(flow, Harvest) else flow
            for flow in model.flows(states, values)
            if kept(flow)
        ]

    controls = {}
    for name, control in model.controls.items():
        if control.state in efforts:
            controls[efforts[control.state]] = Control(control.state, "effort", control.catchability)
        else:
            controls[name] = control
    return Model(
        model.name,
        title=model.title,
        states={name: state for name, state in model.states.items() if name not in cut},
        parameters={name: entry for name, entry in model.parameters.items() if name in needed},
        controls=controls,
        flows=flows,
        diet=model.diet,
        stocks=_declared_stocks(model),
        year_end=model.year_end,
        start=model.start,
        size=model.size,
        requirements=model.requirements,
        no_annual_steps=model.no_annual_steps,
    )


def _declared_stocks(model: Model) -> dict[str, Stock]:
    return {symbol: stock for symbol, stock in model.stocks.items() if not model.is_one_state(symbol)}


@lru_cache(maxsize=64)
def catch_driven(model: Model, most: float) -> Model:
    """The model with each control standing for the catch itself, up to a fishing mortality of `most`."""
    control_of = {control.state: name for name, control in model.controls.items()}
    bycatch = any(Probe().joined(flow.amount).names & set(model.controls) for flow in outline(model).flows)

    def landed(stock: str, x: Symbols, p: Symbols, at_one: Harvest | None) -> Quantity:
        """The catch, or what the highest mortality would land."""
        if at_one is None or at_one.out_of is None:
            ceiling = most * getattr(x, stock)
        else:
            fished = sum(getattr(x, state) for state in at_one.out_of)
            ceiling = most * at_one.amount * fished / sum(at_one.out_of.values())
        catch = getattr(p, control_of[stock])
        return where(catch < ceiling, catch, ceiling)

    def flows(x: Symbols, p: Symbols) -> list[Flow | Harvest]:
        if not (bycatch or model.is_structured):
            return [
                Harvest(flow.state, landed(flow.state, x, p, None)) if isinstance(flow, Harvest) else flow
                for flow in model.flows(x, p)
            ]
        # Such flows need the controls themselves, to which the harvests are taken to be in proportion.
        at_one = model.flows(x, Symbols(vars(p) | dict.fromkeys(model.controls, 1.0)))
        harvests = [flow for flow in at_one if isinstance(flow, Harvest)]
        catches = {harvest.state: landed(harvest.state, x, p, harvest) for harvest in harvests}
        rates = {control_of[harvest.state]: catches[harvest.state] / harvest.amount for harvest in harvests}
        return [
            Harvest(flow.state, catches[flow.state], out_of=flow.out_of)
            if isinstance(flow, Harvest)
            else flow
            for flow in model.flows(x, Symbols(vars(p) | rates))
        ]

    return Model(
        model.name,
        states=model.states,
        parameters=model.parameters,
        controls=model.controls,
        flows=flows,
        stocks=_declared_stocks(model),
        year_end=model.year_end,
        start=model.start,
        size=model.size,
        requirements=model.requirements,
        no_annual_steps=model.no_annual_steps,
    )
