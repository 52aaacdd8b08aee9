"""Wraps a Python function as a worker for Levelscope's `program` model.

    command = ["python3", "levelscope_worker.py", "my_model.py", "mlmc_l"]

The function is called with a level and a number of samples, and returns either of:

    fine, coarse, cost   single samples (coarse is ignored on level 0), and the cost of one
    sums, cost           Giles's convention: the sums of Y, Y^2, Y^3, Y^4, P and P^2, where
                         P is fine and Y is fine - coarse, and the cost of all the samples

The first two sums suffice for mlmc. Sums alone mean that a sample costs refinement^level, and
seven numbers are the cost and the six sums.

With `model.outputs`, fine and coarse have a row for each sample and a column for each output, or
map each output's name to its samples.

Before each call, `random`, `numpy.random` and any generator among the function's globals are
seeded. It also gets `seed` or a NumPy `rng` if it has an argument of that name. Each of the
experiment's parameters sets the argument with its name, or else the global with its name. An
integer becomes a float if that argument or global is declared as one.
"""

from __future__ import annotations

import functools
import importlib.util
import inspect
import json
import os
import random
import sys
import traceback
import types
from pathlib import Path
from typing import Any, Callable, TextIO

Routine = Callable[..., Any]
HAS_NUMPY = importlib.util.find_spec("numpy") is not None
was_float_globals: dict[str, bool] = {}  # As the model defined them, before any request.


def seed_generators(seed: int, scope: dict[str, Any]) -> None:
    random.seed(seed)
    # Imported here, since the routine may import NumPy only when it is called.
    numpy = importlib.import_module("numpy") if HAS_NUMPY else None
    if numpy:
        numpy.random.seed(seed)
    for index, value in enumerate(list(scope.values())):
        if isinstance(value, random.Random):
            value.seed(f"{seed} {index}")
        elif numpy and isinstance(value, numpy.random.RandomState):
            value.seed([seed, index + 1])
        elif numpy and isinstance(value, numpy.random.Generator):
            value.bit_generator.state = type(value.bit_generator)([seed, index + 1]).state


def expects_float(argument: inspect.Parameter | None) -> bool:
    return argument is not None and (
        isinstance(argument.default, float) or argument.annotation in (float, "float")
    )


def call_routine(routine: Routine, request: dict[str, Any]) -> Any:
    scope = getattr(inspect.unwrap(routine), "__globals__", {})
    accepted = inspect.signature(routine).parameters
    has_var_keyword = any(item.kind is item.VAR_KEYWORD for item in accepted.values())
    arguments = {}
    for name, value in request.get("parameters", {}).items():
        if name in accepted or (has_var_keyword and name not in scope):
            arguments[name] = float(value) if expects_float(accepted.get(name)) else value
        elif name in scope:
            was_float = was_float_globals.setdefault(name, isinstance(scope[name], float))
            scope[name] = float(value) if was_float else value
        else:
            raise NameError(f"the routine has no argument or global named {name}")
    seed_generators(request["seed"], scope)
    if "seed" in accepted:
        arguments["seed"] = request["seed"]
    if "rng" in accepted:
        import numpy

        arguments["rng"] = numpy.random.default_rng(request["seed"])
    return routine(request["level"], request["samples"], **arguments)


def to_floats(values: Any) -> list[float]:
    if hasattr(values, "ravel"):
        return list(values.astype(float).ravel().tolist())
    return [float(value) for value in values]


def count_numbers(values: Any) -> int:
    return int(getattr(values, "size", None) or (len(values) if hasattr(values, "__len__") else 1))


def to_rows(values: Any, names: list[str]) -> list[list[float]]:
    """Returns a list of the outputs for each sample."""
    if hasattr(values, "keys"):
        return [list(row) for row in zip(*(to_floats(values[name]) for name in names))]
    if getattr(values, "ndim", 0) == 2:
        return list(values.astype(float).tolist())
    return [to_floats(row) if hasattr(row, "__len__") else [float(row)] for row in values]


def sum_central_powers(values: Any) -> tuple[float, list[float]]:
    """Returns the mean and the sums of the first four powers about it, to avoid cancellation."""
    centre = float(values.mean())
    deviation = values - centre
    square = deviation * deviation
    sums = [deviation.sum(), square.sum(), square.dot(deviation), square.dot(square)]
    return centre, [float(total) for total in sums]


def summarise_samples(fine: Any, coarse: Any) -> dict[str, Any]:
    """Returns sums and centres, since serialising the samples takes longer than drawing them."""
    fine = fine.astype(float, copy=False)
    fine_sums = sum_central_powers(fine)
    y_sums = fine_sums if coarse is None else sum_central_powers(fine - coarse)
    return {"sums": y_sums[1] + fine_sums[1], "centres": [y_sums[0], fine_sums[0]]}


@functools.cache
def is_cost_last(routine: Routine, parameters: str) -> bool:
    """Finds the cost among seven numbers from level 0, where the sums of Y equal those of P."""
    for count in (2, 64):
        request = {"level": 0, "samples": count, "seed": 1, "parameters": json.loads(parameters)}
        numbers = to_floats(call_routine(routine, request))
        if numbers[1:3] != numbers[5:7] or numbers[0:2] != numbers[4:6]:
            return numbers[0:2] == numbers[4:6]
    return False


def make_response(routine: Routine, request: dict[str, Any]) -> dict[str, Any]:
    result = call_routine(routine, request)
    level, count = request["level"], request["samples"]
    is_flat = len(result) in (6, 7) or (len(result) == 2 and count_numbers(result[0]) == 1)
    if is_flat and len(result) == 7:
        sums = to_floats(result)
        is_last = is_cost_last(routine, json.dumps(request.get("parameters", {})))
        total_cost = sums.pop(6 if is_last else 0)
        return {"sums": sums, "cost": total_cost / count}
    if is_flat:
        return {"sums": to_floats(result)}
    if len(result) == 2:
        return {"sums": to_floats(result[0]), "cost": float(result[1]) / count}
    if len(result) != 3:
        raise TypeError("the routine must return (fine, coarse, cost), (sums, cost) or sums")
    fine, coarse, cost = result
    outputs = {"fine": fine, "coarse": coarse} if level > 0 else {"fine": fine}
    if "outputs" in request:
        rows = {name: to_rows(values, request["outputs"]) for name, values in outputs.items()}
        return {**rows, "cost": float(cost)}
    if getattr(fine, "ndim", 1) == 2 and fine.size != count:
        raise TypeError("fine has several columns; name them in model.outputs")
    are_arrays = all(getattr(values, "shape", None) == (count,) for values in outputs.values())
    if request.get("sums_suffice") and are_arrays and count > 64:
        return {**summarise_samples(fine, outputs.get("coarse")), "cost": float(cost)}
    lists = {name: to_floats(values) for name, values in outputs.items()}
    return {**lists, "cost": float(cost)}


def redirect_standard_output() -> TextIO:
    """Redirects standard output, also of C or Fortran, to standard error. Returns the original."""
    sys.stdout.flush()
    responses = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    return responses


def serve_requests(routine: Routine, responses: TextIO | None = None) -> None:
    """Responds to each request line until standard input ends."""
    responses = responses or redirect_standard_output()
    bytes(1 << 24)  # Once a block this large is freed, glibc reuses the memory of smaller arrays.
    for line in sys.stdin:
        try:
            response = make_response(routine, json.loads(line))
        except Exception as error:
            traceback.print_exc()
            response = {"error": f"{type(error).__name__}: {error}"}
        print(json.dumps(response), file=responses, flush=True)


def main() -> None:
    if len(sys.argv) not in (2, 3):
        sys.exit("usage: levelscope_worker.py FILE [FUNCTION]  (the function defaults to mlmc_l)")
    responses = redirect_standard_output()
    file = Path(sys.argv[1]).resolve()
    name = sys.argv[2] if len(sys.argv) == 3 else "mlmc_l"
    sys.path.insert(0, str(file.parent))
    sys.argv = [str(file)]
    module = sys.modules.setdefault("levelscope_model", types.ModuleType("levelscope_model"))
    module.__file__ = str(file)
    exec(compile(file.read_bytes(), str(file), "exec", dont_inherit=True), vars(module))
    if not hasattr(module, name):
        sys.exit(f"{file.name} has no function named {name}")
    serve_requests(getattr(module, name), responses)


if __name__ == "__main__":
    main()
