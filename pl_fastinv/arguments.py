"""The text for arguments that many public names share, so that each one's help stands alone."""

import inspect
import re
import textwrap
from typing import Any

_SHARED = {
    "A": "The large part of the Hamiltonian H = A + B: Hermitian, and with a known eigenbasis, "
    "such as a diagonal, a Laplacian or an operator that is quadratic in fermions.",
    "B": "The small rest: a Hermitian operator, array or block-encoding, or None.",
    "b": "The vector, of any norm.",
    "beta": "The inverse temperature β, zero or positive.",
    "lower_bound": "A number below the spectrum of H, used where it beats the bound from "
    "structure. The cost carries the factor exp(−β·bound), so a tight one pays.",
    "shift": 'The μ in A + B = (A + μ) + (B − μ). ``"auto"`` takes the cheapest construction, and '
    "0 gives the paper's.",
    "sigma_min": "A lower bound on the singular values of I + A⁻¹B. It implies ``shift=0``.",
    "inverse_norm": "An upper bound on the norm of the inverse, used where it beats the bound from "
    "structure.",
    "boundary": '``"periodic"``, ``"dirichlet"``, ``"neumann"``, or ``"dirichlet-neumann"`` and '
    "its reverse for the two ends. A tuple gives each axis. An axis with walls has its points at "
    "the cell centres (j + ½)·length/N.",
    "coefficient": "The positive a: a number, a function of the coordinates, which is taken on the "
    "faces, an array on the cells, of which harmonic means are taken, or the ``{k: c}`` of a "
    "Fourier series. It may be trainable.",
    "velocity": "v on the cells: a number, a function of the coordinates or an array. With several "
    "axes it is a tuple of those, or a function that returns one. It may be trainable.",
    "circuit": 'How eigenvalues get into the circuit: ``"table"`` lists them, ``"structured"`` '
    'computes them from a formula, and ``"auto"`` takes the cheaper. For a template, '
    '``"fault-tolerant"`` builds for the fewest T gates, on many more work wires.',
}
_TEMPLATES = {
    "wires": "The system wires, most significant first.",
    "epsilon": "The absolute error allowed, in the spectral norm. By default 1e-3, or 1e-3 of the "
    "bound on the norm of the result if that is less.",
    "ancilla_wires": "Names for the ancillas, which must start in |0⟩; by default the integers "
    "after the highest among the wires.",
    "margin": "How far each trainable entry may move while the plan still holds.",
    "plan": "The ``.plan`` of an earlier instance with the same settings, to use again.",
}
_DRIVERS = {
    "wires": "The wires of PennyLane operators, most significant first; 0 … n − 1 by default.",
    "amplify": "Whether to raise the probability of success to at least 1/2 by amplitude "
    "amplification.",
    "method": 'The encoding of the exponential: ``"contour"`` or ``"inverse-transform"``.',
    "i": "What stands for aᵢ: a Jordan–Wigner mode, an operator such as a sum of ``qml.FermiA``, a "
    "spin or a dipole, or a list of those.",
    "j": "The same for aⱼ, whose adjoint is taken. Entries share their circuits.",
    "statistics": '``"fermion"`` adds the hole part, and ``"boson"``, which is also for spins and '
    "dipoles, subtracts it. It must be given unless i and j are modes or Fermi operators.",
    "state": "The ground state: a vector, a PennyLane operation or a list of them, a function of "
    "wires, or a :class:`Heralded` circuit. A list or a matrix of states of one energy is "
    "averaged.",
    "energy": "The energy E₀ of that state.",
    "state_error": "How far ``state`` may be from the ground state, in trace distance. It adds to "
    "the error returned.",
    "energy_error": "How far ``energy`` may be from E₀. It adds to the error returned.",
    "particles": "The number of particles in ``state``. It lets a diagonal or quadratic B be "
    "restricted to the neighbouring sectors, and is read off a vector by itself. With ``beta`` it "
    "selects the canonical ensemble.",
    "executor": "A ``concurrent.futures.Executor`` to spread the frequencies over.",
    "progress": "Whether a sweep that takes more than two seconds shows a bar.",
    "resume": "The ``partial`` of an interrupted sweep of the same problem.",
    "device": 'A PennyLane device, or the name of one. ``"auto"`` is the fastest local simulator: '
    "``fastinv.qubit``, or ``lightning.qubit`` where ``fuse`` is off. The plan names it.",
    "shots": "The samples of each circuit; None for exact amplitudes.",
    "seed": "Makes sampling repeatable.",
    "confidence": "The probability with which the intervals hold, with shots.",
    "fuse": "Whether a state-vector simulator gets merged gates, which is much faster.",
}
_SECTION = re.compile(r"^Args:\n((?:    .*\n)+)", re.M)
_ENTRY = re.compile(r"^    (\w+): .*\n(?:        .*\n)*", re.M)


def describe_arguments(public: Any) -> None:
    """Add to the docstring of a function or a template the shared arguments that it leaves out."""
    function = inspect.getattr_static(public, "__init__") if isinstance(public, type) else public
    if not (public.__doc__ and inspect.isfunction(function)):
        return
    code, text = function.__code__, inspect.cleandoc(public.__doc__)
    names, section = (
        code.co_varnames[: code.co_argcount + code.co_kwonlyargcount],
        _SECTION.search(text),
    )
    if section is None:
        return
    shared = _SHARED | (_TEMPLATES if "ancilla_wires" in names else _DRIVERS)
    own = {entry[1]: entry[0] for entry in _ENTRY.finditer(section[1])}
    if missing := [name for name in names if name in shared and name not in own]:
        indents: dict[str, Any] = {"initial_indent": " " * 4, "subsequent_indent": " " * 8}
        own |= {n: textwrap.fill(f"{n}: {shared[n]}", 96, **indents) + "\n" for n in missing}
        entries = "".join(own.get(name, "") for name in names)
        public.__doc__ = text[: section.start(1)] + entries + text[section.end(1) :]
