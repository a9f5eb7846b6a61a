"""This module lets ``qml.estimator`` count a template as ``fi.resources`` does, from its tree."""

from typing import Any

from pennylane.estimator import CompressedResourceOp, GateCount, ResourceOperator

from ..bridge.recipe import Recipe
from ..circuits.compat import estimate_by, example_of, resource_operator_of
from ..circuits.counting import elementary_counts
from ..circuits.node import CORRECTION
from ..circuits.pricing import ROTATIONS, special_angles
from ..circuits.queue import consuming


class EstimatedTemplate(ResourceOperator):
    """This resource operator stands for the circuit of a recipe.

    Controls and adjoints fold into the recipe, so they cost what they do in the template's gates.
    """

    resource_keys = frozenset({"recipe"})

    def __init__(self, recipe: Recipe, wires: Any = None) -> None:
        self.recipe = recipe
        self.num_wires = recipe.block.width
        super().__init__(wires=wires)

    @property
    def resource_params(self) -> dict[str, Recipe]:
        return {"recipe": self.recipe}

    @classmethod
    def tracking_name(cls, recipe: Recipe) -> str:
        return recipe.title

    @classmethod
    def resource_rep(cls, recipe: Recipe) -> CompressedResourceOp:
        return CompressedResourceOp(cls, recipe.block.width, {"recipe": recipe})

    @classmethod
    @consuming()
    def resource_decomp(cls, recipe: Recipe) -> list[GateCount]:
        """List the gates. A rotation by a multiple of π/4 stands as the T or S gates it costs."""
        gates = elementary_counts(recipe.circuit)
        for (name, odd), times in special_angles(recipe.circuit).items():
            gates[name] -= times
            gates["T" if odd else "S"] += ROTATIONS[name] * times
            cnots_each = 2 if name == "ControlledPhaseShift" else 0
            gates["CNOT"] += cnots_each * times
        gates["CZ"] += gates.pop(CORRECTION, 0)
        return [
            GateCount(resource_operator_of(example_of(name)).resource_rep_from_op(), times)
            for name, times in (+gates).items()
        ]

    @classmethod
    def adjoint_resource_decomp(cls, target_resource_params: dict[str, Recipe]) -> list[GateCount]:
        return [GateCount(cls.resource_rep(target_resource_params["recipe"].adjoint()))]

    @classmethod
    def controlled_resource_decomp(
        cls, num_ctrl_wires: int, num_zero_ctrl: int, target_resource_params: dict[str, Recipe]
    ) -> list[GateCount]:
        values = (False,) * num_zero_ctrl + (True,) * (num_ctrl_wires - num_zero_ctrl)
        return [GateCount(cls.resource_rep(target_resource_params["recipe"].controlled(values)))]


estimate_by(lambda op: EstimatedTemplate(op._recipe, op.wires))
