"""The models that ship with optfish, by name."""

from __future__ import annotations

from optfish.models import (
    age_structured,
    delay_difference,
    effort_feedback,
    food_chain,
    harvest_strategies,
    predator_prey,
    surplus_production,
)
from optfish.models.declaration import Model

MODELS: dict[str, Model] = {
    model.name: model
    for family in (
        predator_prey,
        food_chain,
        harvest_strategies,
        surplus_production,
        effort_feedback,
        age_structured,
        delay_difference,
    )
    for model in vars(family).values()
    if isinstance(model, Model)
}
