"""Models derived from a declaration, for the stages that put the landings in the place of a control."""

from __future__ import annotations

from functools import lru_cache

from optfish.models.declaration import Control, Flow, Harvest, Model, Symbols
from optfish.models.functions import Probe, where
from optfish.models.outline import outline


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

    def flows(x: Symbols, p: Symbols) -> list[Flow | Harvest]:
        states = Symbols(vars(x) | {name: getattr(p, name) for name in cut})
        values = Symbols(dict.fromkeys((*model.parameters, *model.controls), 1.0) | vars(p))
        return [
            Harvest(flow.state, flow.amount) if isinstance(flow, Harvest) else flow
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
    )


@lru_cache(maxsize=64)
def catch_driven(model: Model, most: float) -> Model:
    """The model with each control standing for the catch itself, up to a fishing mortality of `most`."""
    control_of = {control.state: name for name, control in model.controls.items()}
    bycatch = any(Probe().joined(flow.amount).names & set(model.controls) for flow in outline(model).flows)

    def removal(state: str, x: Symbols, p: Symbols) -> Harvest:
        catch, ceiling = getattr(p, control_of[state]), most * getattr(x, state)
        return Harvest(state, where(catch < ceiling, catch, ceiling))

    def flows(x: Symbols, p: Symbols) -> list[Flow | Harvest]:
        rates = {}
        if bycatch:
            # Those flows need the controls themselves, to which the harvests are taken to be in proportion.
            per_unit = model.flows(x, Symbols(vars(p) | dict.fromkeys(model.controls, 1.0)))
            for f in per_unit:
                if isinstance(f, Harvest):
                    rates[control_of[f.state]] = removal(f.state, x, p).amount / f.amount
        found = model.flows(x, Symbols(vars(p) | rates))
        return [removal(f.state, x, p) if isinstance(f, Harvest) else f for f in found]

    return Model(
        model.name, states=model.states, parameters=model.parameters, controls=model.controls, flows=flows
    )
