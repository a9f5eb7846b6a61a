"""The one place where the planner chooses."""

from types import SimpleNamespace

import pytest

import pl_fastinv as fi
from pl_fastinv.planning.choice import (
    Candidate,
    Price,
    choose,
    first,
    first_applicable,
    log_gate_cost,
)


def offered(name, alpha, degree, width):
    plan = fi.Plan(name, alpha, degree=degree)
    return Candidate(name, lambda: SimpleNamespace(plan=plan, width=width))


def failing(name, error):
    def make():
        raise error

    return Candidate(name, make)


OFFER = [
    failing("other", fi.NotApplicable("It is not this. Do that.")),
    offered("plain", 2, 10, 5),
    offered("wide", 1, 3, 7),
    offered("narrow", 4, 4, 4),
]


@pytest.mark.parametrize(
    ("width", "winner"),
    [
        ({}, "wide"),
        ({"reference": first}, "narrow"),
        ({"wires": 6}, "narrow"),
        ({"wires": 3}, "wide"),
    ],
)
@pytest.mark.filterwarnings("ignore:The device has too few wires")
def test_the_cheapest_within_the_width_wins_and_the_others_are_named(width, winner):
    plan = choose(OFFER, **width).plan
    reasons = dict(plan.rejected)
    assert plan.method == winner
    assert set(reasons) == {"other", "plain", "wide", "narrow"} - {winner}
    assert reasons["other"] == "It is not this"
    assert f"α × queries is {20 / (plan.alpha * plan.degree):.3g} times" in reasons["plain"]
    assert winner == "wide" or "7 wires" in reasons["wide"]
    assert "other: It is not this" in str(plan)


def test_a_device_that_forces_a_dearer_circuit_gets_a_warning():
    with pytest.warns(UserWarning, match="too few wires for the cheapest circuit, which takes 7"):
        choose(OFFER, wires=6)


def test_the_reference_wins_a_tie():
    plan = choose(OFFER, reference=first, tie=lambda _: 1.3).plan
    assert plan.method == "plain" and "0.8 times as large" in dict(plan.rejected)["narrow"]


def with_gates(candidate, gates):
    made = candidate.make()
    made.log_gate_cost = log_gate_cost(made.plan, gates)
    return Candidate(candidate.name, lambda: made)


def test_t_gates_are_saved_on_any_number_of_wires():
    offer = map(with_gates, OFFER[1:], (50, 10, 1000))
    plan = choose(offer, reference=first, price=Price.T_GATES).plan
    assert plan.method == "wide" and "T gates is 10 times" in dict(plan.rejected)["plain"]


@pytest.mark.parametrize(("optional", "winner"), [("", "narrow"), ("narrow", "plain")])
def test_by_gates_no_more_wires_are_taken_than_a_program_has_counted_on(optional, winner):
    offer = map(with_gates, OFFER[1:], (50, 10, 1000))
    plan = choose(
        offer,
        reference=first,
        price=Price.CNOTS,
        is_optional=lambda made: made.plan.method == optional,
    ).plan
    assert plan.method == winner


def test_a_fallback_is_not_made():
    assert first_applicable([*OFFER[:2], failing("last", AssertionError())]).name == "plain"


@pytest.mark.parametrize("pick", [choose, first_applicable])
def test_only_a_refusal_makes_it_go_on(pick):
    for kind in (fi.NotApplicable, fi.LimitError, fi.PrecisionError):
        assert pick([failing("first", kind("No.")), OFFER[1]]).name == "plain"
    with pytest.raises(ValueError, match="cannot reshape"):
        pick([failing("first", ValueError("cannot reshape")), OFFER[1]])


def test_where_nothing_applies_a_limit_is_raised_and_names_the_others():
    with pytest.raises(fi.LimitError, match="Too large") as caught:
        choose([OFFER[0], failing("large", fi.LimitError("Too large."))])
    assert caught.value.__notes__ == ["Also rejected, other: It is not this."]
