"""A long run is judged as a whole before it starts, and shows its progress."""

import re
from concurrent.futures import Executor

import numpy as np
import pytest
from support_many_body import two_sites

import pl_fastinv as fi
from pl_fastinv.algorithms.running import branches, duration, jobs

pytestmark = pytest.mark.filterwarnings("error")

DIMER, SIX = fi.models.hubbard(2, t=1, U=4), fi.models.hubbard(6, t=1, U=4)
LINE = np.linspace(-3, 3, 4000)


@pytest.fixture
def nothing_runs(monkeypatch):
    def refuse(*_, **__):
        raise AssertionError("A circuit ran before the warning.")

    monkeypatch.setattr(branches, "_execute", refuse)
    monkeypatch.setattr(jobs.Jobs, "execute", refuse)


@pytest.mark.parametrize(
    ("H", "z", "options"),
    [
        (SIX, LINE + 0.5j, {"particles": 6, "method": "resolvent"}),
        (SIX, LINE + 0.5j, {"particles": 6, "method": "resolvent", "device": "lightning.qubit"}),
        (fi.models.hubbard(4, t=1, U=4), 1e-3j, {"beta": 0.1, "method": "moments"}),
        (DIMER, 1j, {"beta": 1, "precision": 0.05}),
        (DIMER, LINE + 0.01j, {"beta": 1, "shots": 1000}),
        (SIX, LINE + 0.5j, {"particles": 6, "executor": Executor()}),
    ],
    ids=["sweep", "lightning", "walk after a quick Gibbs state", "estimation", "shots", "executor"],
)
def test_many_short_circuits_are_announced_before_the_first(H, z, options, nothing_runs):
    with pytest.raises(UserWarning, match=r"minutes or more: roughly [0-9,]+ s"):
        fi.greens_function(H, z, 0, 0, **options)


def test_a_wide_state_on_a_small_support_is_no_long_run(monkeypatch):
    monkeypatch.setattr(duration, "_LONG", 2.0)
    model = fi.models.hubbard(8, t=1, U=4)
    assert fi.greens_function(model, 0.3j, 0, 0, particles=8, method="moments").finished
    monkeypatch.setattr(branches, "_LEAST_WIDTH", 30)
    with pytest.raises(UserWarning, match="minutes"):
        fi.greens_function(model, 0.3j, 0, 0, particles=8, method="moments")


@pytest.mark.parametrize(
    ("options", "units"), [({}, ["kernel", "step"]), ({"shots": 100}, ["circuit"])], ids=str
)
def test_each_stage_shows_a_bar(options, units, monkeypatch, capsys):
    monkeypatch.setattr(duration, "NOTICEABLE", 0)
    monkeypatch.setattr(branches, "NOTICEABLE", 0)
    settings = {"beta": 0.5, "method": "moments", "seed": 1, **options}
    shown = fi.greens_function(two_sites(2, 1), 3j, 0, 0, **settings)
    assert set(re.findall(r"([a-z]+)/s", capsys.readouterr().err)) >= set(units)
    quiet = fi.greens_function(two_sites(2, 1), 3j, 0, 0, progress=False, **settings)
    assert not capsys.readouterr().err
    assert shown.value == pytest.approx(quiet.value, abs=1e-9)


def test_loading_a_wide_state_for_each_circuit_is_no_long_run(nothing_runs):
    free = fi.models.hubbard(6, t=1, U=0, periodic=True)
    with pytest.raises(fi.SweepError, match="A circuit ran before the warning"):
        fi.propagator(free, np.linspace(1, 2, 20), 0, 0, particles=3, shots=100, method="qubitized")
