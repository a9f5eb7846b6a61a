"""``compare`` counts the planner's candidates, and says whether preconditioning pays."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from ...encodings.fault_tolerant import FAULT_TOLERANT
from ...numerics import checks
from ...numerics.accuracy import Accuracy
from ...numerics.limits import REFUSALS
from ...numerics.plan import Bound, Rejection
from ...operators.base import STYLES
from ...planning.bounds import good_lower_bound, lower_bound, modal_lower_bound
from ...planning.choice import Choice
from ...planning.exponentials.decay import Decay
from ...planning.hermitian import hermitian_part
from ...planning.inverse import INVERSE_NORM
from ...planning.method import Method
from ...planning.planner.choose import choose_for_vector
from ...planning.planner.formulation import Formulation, Proposal
from ...planning.planner.offer import as_given, offer
from ...planning.reading.padding import Padding, above, highest, longest, outside
from ...planning.reading.reading import Changes, Reading
from ...planning.reading.reduction import carried_bound
from ...planning.roles import in_own_basis
from ...planning.split import Split
from ...templates.contour_exp import ContourDecay
from ...templates.inverse_transform_exp import TransformDecay
from ...templates.polynomial_exp import PolynomialDecay
from ...templates.preconditioned_inverse import PreconditionedInversion
from ...templates.qsvt_inverse import DirectInversion
from ...templates.qubitized_resolvent import QubitizedResolvent
from ...templates.resolvent import ShiftedInversion
from ..arguments import MISSING, operators_of, require_constants
from ..systems.inverses import Inverses
from .comparison import Comparison
from .rows import Row, judged, strongest, table, with_best_bound


def compare(
    A: Any,
    B: Any = MISSING,
    *,
    z: complex | None = None,
    beta: float | None = None,
    epsilon: float | None = None,
    inverse_norm: float | None = None,
    lower_bound: float | None = None,
    wires: Any = None,
    circuit: str = "auto",
) -> Comparison:
    """Plan and count every method for (A + B)⁻¹, with and without a preconditioner. Nothing runs.

    Every method gets the best bound that any of them finds. One that is past the limits on degree
    or precision is counted as if arithmetic were exact, and one that does not apply is left out.

    Args:
        A: The large, fast-invertible part of the matrix; or, with no B, the whole, to be split.
        B: The small rest: any operator or block-encoding, or None.
        z: Compare for the resolvent (z − A − B)⁻¹ instead.
        beta: Compare for exp(−β(A + B)) instead.
        epsilon: The error allowed to each method, as its template would take it. With ``beta`` it
            is also at most that share of the bound on the norm.
        inverse_norm: An upper bound on the norm of the inverse, used where it beats the bound from
            structure. It has no effect with ``beta``.
        lower_bound: With ``beta``, a number below the spectrum of H, used where it beats the bound
            from structure. The cost carries the factor exp(−β·bound), so a tight one pays.
        wires: The wires of PennyLane operators, most significant first; 0 … n − 1 by default.
        circuit: How eigenvalues get into the circuit: ``"table"`` lists them, ``"structured"``
            computes them from a formula, and ``"auto"`` takes the cheaper. ``"fault-tolerant"``
            counts the circuits with the fewest T gates, on many more work wires.

    Returns:
        A :class:`Comparison` with a row for each method. For one matrix, the preconditioned rows
        have the splitting that the drivers choose, and ``plan.rejected`` names the others.

    Raises:
        NotApplicable: If no method applies, as for a singular matrix or a z on the spectrum.
        LimitError: If no bound is known and none can be computed, or a table is too large.
        ValueError: If both ``z`` and ``beta`` are given, or a value is out of range.
        TypeError: If an argument is of the wrong kind, or is being differentiated.
        WireError: If the operators do not fit on ``wires``.

    >>> A, B = -fi.laplacian(30, length=2 * np.pi), fi.fourier_series(30, {0: 3, 5: 0.5, -5: 0.5})
    >>> comparison = fi.compare(A, B)
    >>> comparison.speedup > 1e15, comparison.baseline.buildable
    (True, False)
    """
    require_constants(locals())
    if z is not None and beta is not None:
        raise ValueError("z and beta ask for different functions of H; pass one of them.")
    accuracy = Accuracy.of(epsilon)
    norm = checks.optional(checks.positive, inverse_norm, "inverse_norm")
    style = checks.choice(circuit, "circuit", STYLES)
    changes = Changes.ANY if z is None and beta is None else Changes.RENUMBERING
    reading = Reading(operators_of(A, B, "M" if changes is Changes.ANY else "H"), wires, changes)
    if beta is not None:
        return _exponentials(reading, PolynomialDecay.of(accuracy, beta, lower_bound), style)
    if z is not None:
        return _resolvents(reading, ShiftedInversion.of(accuracy, z, "auto", norm), style)
    return _inverses(reading, PreconditionedInversion(accuracy, inverse_norm=norm), style)


def _inverses(reading: Reading, method: PreconditionedInversion, style: str) -> Comparison:
    """Count the preconditioner that ``solve`` would take, beside the inverse of M as it is."""
    if not (reading.operands.is_one_matrix or reading.has_null_vector):
        fast = Row("PreconditionedInverse", as_given(reading, outside), method, style)
        direct = DirectInversion(method.accuracy, method.inverse_norm)
        whole = as_given(reading, longest)
        comparison = with_best_bound(fast, Row("QSVTInverse", whole, direct, style))
        if style != FAULT_TOLERANT:
            return comparison
        # A definite matrix is minus its resolvent at zero, whose degree grows only as √κ.
        resolvent = QubitizedResolvent(method.accuracy, 0)
        return _with_second_baseline(comparison, _qubitized(whole, longest, resolvent))
    assert not isinstance(method.inverse_norm, Bound)
    epsilon = min(method.accuracy.absolute, 0.25)
    offered = Inverses.by_default(reading, epsilon, method.inverse_norm)
    offered.refuse_if_hopeless()
    formulation, rejected = _preconditioner(
        partial(offered.choose, only_preconditioned=True), offered.formulations, has_others=True
    )

    def row(name: str, formulation: Formulation) -> Row:
        adapted = replace(offered.method_for(formulation), accuracy=method.accuracy)
        return Row(name, formulation, adapted, style)

    baseline = row("QSVTInverse", offered.baseline)
    if formulation is None:
        return table([baseline])
    fast = row("PreconditionedInverse", formulation)
    if reading.has_null_vector or formulation.is_deflated:  # its bound is on the pseudo-inverse
        comparison = with_best_bound(fast, _with_bound_of(fast, baseline))
    elif formulation.is_faithful and not _solve_changes_variables(offered):
        comparison = with_best_bound(fast, baseline)
    else:
        baselines = (offered.baseline, *offered.rescaled.baselines)
        comparison = _of_different_matrices(fast, [row("QSVTInverse", each) for each in baselines])
    comparison = _with_choice_of_solve(comparison._rejecting({fast.name: rejected}), offered)
    return _with_note_on_readout(comparison, formulation, offered)


def _with_note_on_readout(
    comparison: Comparison, preconditioned: Formulation, offered: Inverses
) -> Comparison:
    """Say so if the circuit that is counted, or the one that ``solve`` runs, does not prepare x."""
    formulations = [preconditioned]
    with suppress(*REFUSALS):
        formulations.append(offered.choose().winner.formulation)
    changes = [change for each in formulations for change in each.changes]
    always = not all(change.only_places for change in changes)
    if not (always or any(change.Q for change in changes)):
        return comparison
    note = (
        "This cost is for a reduced matrix, after which x is restored classically. That takes "
        "every amplitude, an observable= or tomography=True; plain shots take a dearer circuit"
    )
    note += "." if always else ", unless b is zero in the rows that were eliminated."
    return replace(comparison, notes=(*comparison.notes, note))


def _solve_changes_variables(offered: Inverses) -> bool:
    """Tell whether ``solve`` would run on another matrix than the user's."""
    try:
        return not offered.choose().winner.formulation.is_faithful
    except REFUSALS:
        return False


def _with_choice_of_solve(comparison: Comparison, offered: Inverses) -> Comparison:
    """Let the cheapest be what ``solve`` runs, and say why if another row has a lower cost."""
    try:
        choice = offered.choose()
    except REFUSALS:
        return comparison
    name = "PreconditionedInverse" if choice.winner.method.preconditioned else "QSVTInverse"
    is_counted = any(each.name == name for each in comparison.candidates)
    if not is_counted or name == comparison.cheapest.name:
        return comparison
    note = (
        f"solve runs {name}: with the bound that each method finds by itself, the other saves too "
        "little to be worth a change of wires."
    )
    return replace(comparison, notes=(*comparison.notes, note), _chosen=name)


def _of_different_matrices(fast: Row, baselines: list[Row]) -> Comparison:
    """Compare at one relative error of x, since a reduction has changed the matrix."""
    accuracy = fast.method.accuracy
    relative = accuracy if math.isinf(accuracy.relative) else Accuracy(relative=accuracy.relative)

    def at_one_error(row: Row) -> Row:
        reduction = row.formulation.reduction
        return row.changed(accuracy=relative.share(1 / reduction.magnification if reduction else 1))

    fast, baselines = at_one_error(fast), list(map(at_one_error, baselines))
    with suppress(*REFUSALS):
        baselines = [*baselines, *(_with_bound_of(fast, row) for row in baselines)]
    return table([fast, strongest(baselines)])


def _with_bound_of(fast: Row, row: Row) -> Row:
    """Give a row the bound on its inverse that follows from the plan of another."""
    norm = carried_bound(
        fast.plan.norm or math.inf, fast.formulation.reduction, row.formulation.reduction
    )
    return row.changed(inverse_norm=Bound(INVERSE_NORM, norm, f"found for {fast.name}"))


def _resolvents(reading: Reading, method: ShiftedInversion, style: str) -> Comparison:
    """Count the paper's resolvent, beside QSVT on H − z and a polynomial in H."""
    z = method.z
    padding = partial(_far_from, z.real)
    offered = _formulations(reading, method, style, padding)
    formulation, rejected = _preconditioner_for(method, offered, style)
    hermitian_part(formulation.inputs.A, "A")
    hermitian_part(formulation.inputs.B, "B")

    def direct(each: Formulation) -> Row:
        A, B = each.parts
        inversion = DirectInversion(method.accuracy, method.inverse_norm)
        return Row("QSVTInverse", each.with_parts(A - z, B, longest), inversion, style)

    resolvent = Row("Resolvent", formulation, method, style)
    comparison = with_best_bound(resolvent, *map(direct, _for_baselines(offered)))
    if style == FAULT_TOLERANT:
        qubitized = QubitizedResolvent(method.accuracy, z)
        series = strongest(_qubitized(each, padding, qubitized) for each in _for_baselines(offered))
        comparison = _with_second_baseline(comparison, series)
    return comparison._rejecting({resolvent.name: rejected})


def _qubitized(formulation: Formulation, padding: Padding, method: QubitizedResolvent) -> Row:
    """Make the fault-tolerant row for a polynomial in A + B, with each part in its own basis."""
    inputs = formulation.with_parts(*formulation.parts, padding).inputs
    parts = formulation.with_parts(in_own_basis(inputs.A), in_own_basis(inputs.B), padding)
    return Row("QubitizedResolvent", parts, method, FAULT_TOLERANT)


def _with_second_baseline(comparison: Comparison, row: Row) -> Comparison:
    """Add a method without a preconditioner. The one with fewer T gates is the baseline."""
    try:
        other = row.counted
    except REFUSALS as error:
        return replace(comparison, notes=(*comparison.notes, f"{row.name} is left out: {error}"))
    *fast, baseline = comparison.candidates
    baselines = sorted((baseline, other), key=lambda each: -each.t_cost)
    return replace(comparison, candidates=(*fast, *baselines), _relative=())


def _far_from(z: float, total: Any, norm: float) -> complex:
    """Choose a padding that keeps away from z."""
    return z + 2 * (norm + abs(z))


def _exponentials(reading: Reading, method: Decay, style: str) -> Comparison:
    """Count the three exponentials, each with the splitting that ``apply_exp`` takes for it."""
    beta = method.beta
    offered = _formulations(reading, method, style, above)
    rows, rejected = [], {}
    for name, kind in (("ContourExp", ContourDecay), ("InverseTransformExp", TransformDecay)):
        decay = kind(Accuracy(), beta, method.lower_bound)
        formulation, rejected[name] = _preconditioner_for(decay, offered, style)
        rows.append(Row(name, formulation, decay, style))
    series = [
        Row("PolynomialExp", each.with_parts(*each.parts, highest), method, style)
        for each in _for_baselines(offered)
    ]
    lower = max((_lower_bound(row) for row in (*rows, *series)), key=lambda bound: bound.value)
    share = min(method.accuracy.absolute, 0.25)

    # The verdict is about H less its lower bound, whose exponential has a norm of at most 1.
    def at_zero(row: Row) -> Row:
        settings = {"accuracy": Accuracy(relative=share), "lower_bound": lower._replace(value=0.0)}
        return row.less(lower.value).changed(**settings)

    rows.append(strongest(series, at_zero))
    relative = table(map(at_zero, rows))._rejecting(rejected)
    if not lower.value:
        return relative
    accuracy = Accuracy(method.accuracy.absolute, share)
    with suppress(*REFUSALS):
        own = [row.changed(accuracy=accuracy, lower_bound=lower) for row in rows]
        built = {each.name for each in relative.candidates if each.buildable}
        may_agree = all(row.is_within_limits for row in own if row.name in built)
        if may_agree and _buildable(absolute := table(own)) == _buildable(relative):
            return judged(absolute._rejecting(rejected), relative, share)
    note = f"The rows are for H less its lower bound, {lower.value:.6g}."
    return replace(relative, notes=(*relative.notes, note))


def _lower_bound(row: Row) -> Bound:
    """Find the best bound on the spectrum that the split of a row gives."""
    if not row.method.preconditioned:
        return lower_bound(row.problem.lossless(), None)
    split = row.problem.split() or replace(row.problem, preconditioned=False).lossless()
    bounds = [good_lower_bound(split, row.method.lower_bound, row.method.beta)]
    if isinstance(split, Split) and (modal := modal_lower_bound(split)):
        bounds.append(modal)
    return max(bounds, key=lambda bound: bound.value)


def _buildable(comparison: Comparison) -> list[tuple[str, bool]]:
    return [(candidate.name, candidate.buildable) for candidate in comparison.candidates]


def _formulations(
    reading: Reading, method: Method, style: str, padding: Padding
) -> list[Formulation]:
    """List the ways to cut a Hamiltonian. An A that was given keeps its role in any case."""
    if not reading.operands.is_one_matrix:
        return [as_given(reading, padding)]
    hermitian_part(reading.matrix, "H")
    return offer(reading, method, style, padding)


def _for_baselines(offered: list[Formulation]) -> list[Formulation]:
    """A baseline adds up the A and the B of any splitting, whichever has the smallest α."""
    return [replace(each, is_baseline=True) for each in offered if each.has_cut]


def _preconditioner_for(
    method: Any, offered: list[Formulation], style: str
) -> tuple[Formulation, tuple[Rejection, ...]]:
    """Choose the formulation of a Hamiltonian for one method, at a driver's default accuracy."""
    draft = replace(method, accuracy=Accuracy(relative=1e-3))
    choice = partial(choose_for_vector, offered, lambda each: each.planned(draft, style))
    formulation, rejected = _preconditioner(choice, offered)
    assert formulation is not None  # a Hamiltonian always has A = 0
    return formulation, rejected


def _preconditioner(
    choice: Callable[[], Choice[Proposal]], offered: list[Formulation], has_others: bool = False
) -> tuple[Formulation | None, tuple[Rejection, ...]]:
    """Take the planner's choice. If none is within the limits, the first can still be counted.

    The choice ``has_others`` if it may go beyond what is ``offered``.
    """
    candidates = [each for each in offered if each.has_cut]
    if len(candidates) > 1 or (candidates and has_others):
        with suppress(*REFUSALS):
            chosen = choice()
            return chosen.winner.formulation, chosen.rejected
    return next(iter(candidates), None), ()
