"""Storm's value for a property, from reading the file on. Arguments: MODEL CONSTANTS PROPERTY."""

import sys

import stormpy  # type: ignore[import-untyped, import-not-found, unused-ignore]
from driver import serve


def check(path: str, constants: str, text: str) -> float:
    """Build the model and return the property's value in the initial state."""
    program = stormpy.parse_prism_program(path, prism_compatibility=True)
    properties = stormpy.parse_properties(text, program)
    program, properties = stormpy.instantiate_constants(program, constants, properties)
    model = stormpy.build_model(program, properties)
    result = stormpy.model_checking(model, properties[0], only_initial_states=True)
    return float(result.get_value(model.initial_states[0]))


if __name__ == "__main__":
    serve(lambda: check(*sys.argv[1:]))
