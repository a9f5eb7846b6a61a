"""Random fields that are formulas, and the same fields as functions and arrays."""

import numpy as np

import pl_fastinv as fi

WALLS = ["periodic", "dirichlet", "neumann", "dirichlet-neumann", "neumann-dirichlet"]


def random_grid(rng, dimensions, most):
    return {
        "qubits": tuple(rng.integers(1, most + 1, dimensions).tolist()),
        "length": tuple(rng.uniform(0.5, 3, dimensions)),
        "boundary": tuple(rng.choice(WALLS, dimensions).tolist()),
    }


def random_field(rng, grid, mean, swing):
    """A number, boxes, or a real series with frequencies that the grid resolves."""
    kind, qubits = rng.integers(4), np.array(grid["qubits"])
    if kind == 0:
        return mean + swing * rng.uniform(-1, 1)
    if kind == 1 and qubits.max() > 1:
        terms = {(0,) * len(qubits): mean}
        for _ in range(2):
            k = rng.integers(1 - 2 ** (qubits - 1), 2 ** (qubits - 1))
            c = swing / 4 * np.exp(2j * np.pi * rng.random())
            for key, value in (tuple(k.tolist()), c), (tuple((-k).tolist()), c.conjugate()):
                terms[key] = terms.get(key, 0) + value
        return terms
    return fi.piecewise(mean + swing * rng.uniform(-1, 1, 2 ** rng.integers(qubits + 1)))


def random_fields(rng, grid, speed=1.0):
    velocity = tuple(random_field(rng, grid, 0, speed) for _ in grid["qubits"])
    return {
        "coefficient": random_field(rng, grid, 2, 1.2),
        "potential": random_field(rng, grid, 3, 1),
        "velocity": velocity if speed else None,
    }


def as_table(field, grid):
    if isinstance(field, tuple):
        return tuple(as_table(each, grid) for each in field)
    if isinstance(field, dict):
        return lambda *x: np.real(
            sum(
                c * np.exp(2j * np.pi * np.tensordot(np.divide(k, grid["length"]), x, 1))
                for k, c in field.items()
            )
        )
    if not hasattr(field, "values"):
        return field
    values = field.values
    for axis, qubits in enumerate(grid["qubits"]):
        values = values.repeat(2**qubits // values.shape[axis], axis)
    return values


def as_tables(fields, grid):
    return {name: as_table(field, grid) for name, field in fields.items()}


def listed_matrix(fields, grid):
    model = fi.models.elliptic(**grid, **as_tables(fields, grid))
    return (model.A + model.B).matrix()
