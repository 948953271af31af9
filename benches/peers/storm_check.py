"""Storm's value for a property, from reading the file on.

Arguments: MODEL CONSTANTS PROPERTY [SECONDS]. With several initial states it gives the largest
value. Past SECONDS it stops Storm and gives no value, so that the time is a lower bound.
"""

import multiprocessing
import sys

import stormpy  # type: ignore[import-untyped, import-not-found, unused-ignore]
from driver import serve


def check(path: str, constants: str, text: str) -> float:
    """Build the model and return the property's largest value in an initial state."""
    program = stormpy.parse_prism_program(path, prism_compatibility=True)
    properties = stormpy.parse_properties(text, program)
    if constants:
        program, properties = stormpy.instantiate_constants(
            program, constants, properties
        )
    model = stormpy.build_model(program, properties)
    result = stormpy.model_checking(model, properties[0], only_initial_states=True)
    return max(float(result.get_value(state)) for state in model.initial_states)


def check_within(
    path: str, constants: str, text: str, seconds: str = ""
) -> float | None:
    """Like `check`, but in a process of its own that is ended after `seconds`, if given."""
    if not seconds:
        return check(path, constants, text)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            return pool.apply_async(check, (path, constants, text)).get(float(seconds))
        except multiprocessing.TimeoutError:
            for child in multiprocessing.active_children():
                child.kill()
            return None


if __name__ == "__main__":
    serve(lambda: check_within(*sys.argv[1:]))
