"""Every choice of the planner is made here, by one cost: α × queries, CNOTs or T gates.

A candidate is a splitting, a form of W, or a whole method. Making it gives a plan or a refusal.
Only ``NotApplicable`` and the limits count as refusals: any other exception is a bug, and reaches
the caller.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from ..numerics.limits import LIMITS, REFUSALS, NoSuchStructure
from ..numerics.notices import warn
from ..numerics.plan import Plan, Rejection, with_rejected


class Price(Enum):
    """A Price is what the target pays for: a simulator, hardware, or an error-corrected machine."""

    QUERIES = "α × queries"
    CNOTS = "cost in CNOTs"
    T_GATES = "cost in T gates"


class Costed(Protocol):
    """A candidate that applies has a plan, and takes a number of wires."""

    @property
    def plan(self) -> Plan: ...

    @property
    def width(self) -> int: ...


Made = TypeVar("Made", bound=Costed)


@dataclass(frozen=True)
class Candidate(Generic[Made]):
    """A Candidate is one way to a circuit. ``make`` plans it, or raises one of the refusals."""

    name: str
    make: Callable[[], Made]


class Entry(NamedTuple, Generic[Made]):
    """An Entry pairs the name of a candidate that applied with what it was made into."""

    name: str
    made: Made


@dataclass(frozen=True)
class Choice(Generic[Made]):
    """A Choice holds the winner, and says why each other candidate lost."""

    name: str
    winner: Made
    rejected: tuple[Rejection, ...]

    @property
    def plan(self) -> Plan:
        """The winner's plan names the others."""
        return with_rejected(self.winner.plan, *self.rejected)


class Refusal(NamedTuple):
    """A Refusal pairs the name of a candidate with the error that it raised."""

    name: str
    error: Exception

    @property
    def rejection(self) -> Rejection:
        """The first sentence of the error gives the cause; the cure would not be needed."""
        return Rejection(self.name, str(self.error).split(". ")[0].rstrip("."))


def queries_of(plan: Plan) -> int:
    """Count the uses of B, or of the whole matrix where there is no preconditioner."""
    return max(getattr(plan.parameters, "queries", plan.degree), 1)


def cost(alpha: float, queries: float) -> float:
    """Return α × queries, since amplification and estimation repeat a circuit about α times."""
    return alpha * max(queries, 1)


def cost_of(plan: Plan) -> float:
    """Return the ``cost`` of a plan."""
    return cost(plan.alpha, queries_of(plan))


def log_cost(plan: Plan) -> float:
    """Return the logarithm of the cost, with any factor that α leaves out to stay in range."""
    return math.log(min(max(cost_of(plan), 1e-300), 1e300)) + getattr(
        plan.parameters, "log_factor", 0.0
    )


def log_gate_cost(plan: Plan, gates: float) -> float:
    """Return the logarithm of α × gates, for the circuit of a plan that has so many."""
    return log_cost(plan) + math.log(max(gates, 1) / queries_of(plan))


def first(made: Costed) -> int:
    """As ``reference``, this key lets the first candidate that applies set the width."""
    return 0


def choose(
    candidates: Iterable[Candidate[Made]],
    *,
    reference: Callable[[Made], Any] | None = None,
    tie: Callable[[Made], float] = lambda _: 1.0,
    wires: float = math.inf,
    price: Price = Price.QUERIES,
    is_optional: Callable[[Made], bool] = lambda _: False,
    blamed: str | None = None,
) -> Choice[Made]:
    """Choose the cheapest candidate within the width. Of two that tie, the earlier wins.

    Args:
        candidates: What is offered. Each is made once.
        reference: The candidate for which this key is least sets the width. A program may count
            on its wires, so the key stays as it is when constructions are added or tuned.
        tie: The reference also wins against a candidate that is cheaper by less than its factor.
        wires: Those of the device. If no candidate fits, the cheapest wins all the same, and the
            device can say how many it needs.
        price: If it is in gates, the least ``log_gate_cost`` wins. In CNOTs it may take no more
            wires than the winner by queries; in T gates it is free to spend them.
        is_optional: Tells the candidates without which a program may have taken more wires.
        blamed: If none applies, the error is that of a candidate whose name starts with this.
    """
    refusals: list[Refusal] = []
    planned = tuple(_applicable(candidates, refusals))
    if not planned:
        raise most_telling(refusals, blamed)
    if len(planned) == 1:  # its cost need not be known
        return Choice(*planned[0], tuple(refusal.rejection for refusal in refusals))
    reference = None if price is Price.T_GATES else reference
    widest = min(planned, key=lambda entry: reference(entry.made)) if reference else None

    def log_cost_with_tie(entry: Entry[Made]) -> float:
        advantage = math.log(tie(entry.made)) if entry is widest else 0.0
        return log_cost(entry.made.plan) - advantage

    ranked = sorted(planned, key=log_cost_with_tie)
    rejected = []
    while widest and ranked[0] is not widest:
        reason = _objection(ranked[0].made, widest)
        if not reason:
            break
        rejected.append(Rejection(ranked.pop(0).name, reason))
    if price is Price.T_GATES:
        ranked = _shallowest_first(ranked, math.inf, rejected)
    elif price is Price.CNOTS:
        standing = [entry.made for entry in ranked if not is_optional(entry.made)]
        allowed = max(ranked[0].made.width, _width_among(standing, reference))
        ranked = _shallowest_first(ranked, allowed, rejected)
    if math.isfinite(wires):
        ranked = _fitting_first(ranked, wires, rejected)
    winner, *dearer = ranked
    rejected += [Rejection(name, _how_dear(made, winner.made, price)) for name, made in dearer]
    rejected += [refusal.rejection for refusal in refusals]
    return Choice(winner.name, winner.made, tuple(rejected))


def first_applicable(candidates: Iterable[Candidate[Made]]) -> Choice[Made]:
    """Take the first candidate that applies. The later ones are fallbacks, and are not made."""
    refusals: list[Refusal] = []
    for name, made in _applicable(candidates, refusals):
        return Choice(name, made, tuple(refusal.rejection for refusal in refusals))
    raise most_telling(refusals)


def most_telling(refusals: list[Refusal], blamed: str | None = None) -> Exception:
    """Pick the error for the caller. A limit has a cure; a missing structure says least."""

    def rank(refusal: Refusal) -> tuple[bool, ...]:
        is_limit = isinstance(refusal.error, LIMITS)
        is_blamed = blamed is not None and refusal.name.startswith(blamed)
        return not is_blamed, not is_limit, isinstance(refusal.error, NoSuchStructure)

    told = min(refusals, key=rank)
    for other in refusals:
        name, reason = other.rejection
        if reason != told.rejection.reason and not isinstance(other.error, NoSuchStructure):
            told.error.add_note(f"Also rejected, {name}: {reason}.")
    return told.error


def _applicable(
    candidates: Iterable[Candidate[Made]], refusals: list[Refusal]
) -> Iterator[Entry[Made]]:
    """Make each candidate in turn, and add those that are refused to ``refusals``."""
    for candidate in candidates:
        try:
            made = candidate.make()
        except REFUSALS as error:
            refusals.append(Refusal(candidate.name, error))
        else:
            yield Entry(candidate.name, made)


def _how_dear(made: Any, winner: Any, price: Price = Price.QUERIES) -> str:
    """Say how the cost of a candidate compares with the winner's."""
    by_gates = price is not Price.QUERIES
    own, best = (each.log_gate_cost if by_gates else log_cost(each.plan) for each in (made, winner))
    ratio, name = math.exp(min(own - best, 700)), price.value
    if math.isclose(ratio, 1, rel_tol=0.005):
        return f"Its {name} is about the same"
    verdict = "" if ratio > 1 else ", which counts as a tie"
    return f"Its {name} is {ratio:.3g} times as large{verdict}"


def _objection(made: Costed, widest: Entry[Made]) -> str | None:
    """Say why a candidate whose draft is cheaper may still not replace the reference.

    Only here are the circuits built, and the bounds sharpened as they would be for a run.
    """
    try:
        own, allowed = getattr(made, "width_if_refined", made.width), widest.made.width
        challenger, reference = (getattr(each, "as_run", each) for each in (made, widest.made))
    except REFUSALS as error:
        return Refusal("", error).rejection.reason
    if own > allowed:
        return f"Its widest circuit may take {own} wires, against {allowed} for {widest.name}"
    is_dearer = log_cost(challenger.plan) > log_cost(reference.plan)
    return _how_dear(challenger, reference) if is_dearer else None


def _width_among(ranked: list[Made], reference: Callable[[Made], Any] | None) -> int:
    """Return the wires that the winner by queries would take, if there were only these."""
    if not ranked:
        return 0
    try:
        return min(ranked[0].width, min(ranked, key=reference or first).width)
    except REFUSALS:
        return 0


def _shallowest_first(
    ranked: list[Entry[Any]], allowed: float, rejected: list[Rejection]
) -> list[Entry[Any]]:
    """Rank again by gates. Only here are the circuits of the dearer candidates built."""
    costs = {ranked[0].name: ranked[0].made.log_gate_cost}
    for name, made in ranked[1:]:
        try:
            if (width := getattr(made, "width_if_refined", made.width)) <= allowed:
                costs[name] = made.log_gate_cost
            else:
                reason = f"Its widest circuit may take {width} wires, against {allowed}"
                rejected.append(Rejection(name, reason))
        except REFUSALS as error:
            rejected.append(Refusal(name, error).rejection)
    return sorted((entry for entry in ranked if entry.name in costs), key=lambda e: costs[e.name])


def _fitting_first(
    ranked: list[Entry[Made]], wires: float, rejected: list[Rejection]
) -> list[Entry[Made]]:
    """Move to ``rejected`` the cheapest candidates, as long as the device is too small for them."""
    fits = next((k for k, entry in enumerate(ranked) if entry.made.width <= wires), 0)
    for name, made in ranked[:fits]:
        rejected.append(Rejection(name, f"It takes {made.width} wires, and the device has {wires}"))
    if fits:
        warn(
            f"The device has too few wires for the cheapest circuit, which takes "
            f"{ranked[0].made.width}, so a dearer one runs. plan.rejected names the others."
        )
    return ranked[fits:]
