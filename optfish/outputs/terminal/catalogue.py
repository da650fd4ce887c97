"""What `optfish list` shows."""

from __future__ import annotations

from rich.console import Console

from optfish.inputs.scenario.document import read_document
from optfish.inputs.shipped import shipped_scenarios
from optfish.models.catalogue import MODELS
from optfish.outputs.terminal.text import table


def print_catalogue(out: Console) -> None:
    scenarios = [
        (name, read_document(path, {}).content.get("title", "")) for name, path in shipped_scenarios().items()
    ]
    table(out, ("scenario", "title"), scenarios)
    out.print()
    models = [
        (name, *map(" ".join, (model.shown, model.controls, model.parameters)))
        for name, model in MODELS.items()
    ]
    table(out, ("model", "states", "controls", "parameters"), models)
