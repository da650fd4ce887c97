"""What the symbols and quantities of a fit stand for, in words."""

from __future__ import annotations

from collections.abc import Iterable

from optfish.dynamics.fishery import Fishery
from optfish.models.declaration import start_of

_QUANTITIES = {
    "process_sd": "spread of good and bad years",
    "observation_sd": "error of the index",
    "rate_sd": "spread of the yearly rates",
    "drift_sd": "spread of the yearly drift",
    "process_correlation": "correlation of good and bad years",
    "msy": "maximum sustainable yield",
    "msy_rate": "harvest rate at MSY",
    "catchability": "ratio of the index to the biomass",
    "final_biomass": "biomass after the last year",
    "first_over_bmsy": "biomass before the first year, over its MSY level",
    "final_over_bmsy": "biomass after the last year, over its MSY level",
    "mean_pressure": "mean rate, over the MSY rate",
    "final_pressure": "last year's rate, over the MSY rate",
}
_IN_A_SENTENCE = _QUANTITIES | {
    "first_over_bmsy": "first state of the stock",
    "final_over_bmsy": "last state of the stock",
    "mean_pressure": "mean fishing pressure",
    "final_pressure": "last fishing pressure",
    "eaten_per_landed": "amount eaten for each unit landed",
    "mean_eaten": "mean amount eaten",
}


def symbol_meanings(fishery: Fishery) -> dict[str, str]:
    """What each parameter, control and starting value of the model stands for."""
    names = fishery.names
    model = fishery.model
    meanings = {name: entry.meaning for name, entry in model.parameters.items()}
    for name, control in model.controls.items():
        meanings[name] = f"{control.meaning}, {names.get(control.state, control.state)}"
    for name, state in model.states.items():
        meanings[start_of(name)] = f"{names.get(name, state.meaning)} at the start"
    return meanings


def quantity_meaning(name: str) -> str:
    """Of a quantity that is no symbol of the model, for a table."""
    kind, _, whose = name.partition(".")
    meaning = _QUANTITIES.get(kind, kind.replace("_", " "))
    return f"{meaning}, {whose}" if whose else meaning


def in_words(fishery: Fishery, names: Iterable[str]) -> list[str]:
    """Symbols and quantities as a sentence names them, each once."""
    symbols = symbol_meanings(fishery)
    for name, control in fishery.model.controls.items():
        # A table's "harvest rate, cod" would read as two items of a list.
        symbols[name] = f"{control.meaning} ({fishery.names.get(control.state, control.state)})"
    phrases = []
    for name in names:
        kind, _, whose = name.partition(".")
        phrase = symbols.get(name) or _IN_A_SENTENCE.get(kind, kind.replace("_", " "))
        if whose in fishery.stock_names and len(fishery.stocks) > 1:
            phrase = f"{phrase} ({whose})"
        phrases.append(f"the {phrase.removeprefix('the ')}")
    return list(dict.fromkeys(phrases))
