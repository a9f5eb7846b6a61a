"""Sweeps over frequencies: shared work, executors, and what survives an interruption."""

import multiprocessing
import os
import pickle
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pennylane as qml
import pytest
from support import exact_greens

import pl_fastinv as fi
from pl_fastinv.algorithms.running import duration
from pl_fastinv.encodings import qsvt

DIMER = fi.models.hubbard(2, t=1, U=8)
ENERGY, STATE = DIMER.ground_state(2)
Z = np.linspace(-2, 2, 6) + 1j


def greens(z=Z, **options):
    options = {"method": "resolvent"} | options
    return fi.greens_function(DIMER.A, DIMER.B, z, 0, 2, state=STATE, energy=ENERGY, **options)


class Failing(ThreadPoolExecutor):
    """One worker, whose fourth job does something else."""

    def __init__(self, instead):
        super().__init__(1)
        self.instead, self.jobs = instead, 0

    def submit(self, function, *arguments):
        self.jobs += 1
        return (
            super().submit(self.instead) if self.jobs == 4 else super().submit(function, *arguments)
        )


def assert_resumes(partial, at_least):
    whole = greens(shots=100, seed=4)
    assert at_least <= partial.finished.sum() < len(Z)
    assert np.isnan(partial.value[~partial.finished]).all()
    np.testing.assert_array_equal(partial.value[partial.finished], whole.value[partial.finished])
    with Failing(None) as counter:
        counter.jobs = 10
        np.testing.assert_array_equal(
            greens(shots=100, seed=4, resume=partial, executor=counter).value, whole.value
        )
    assert counter.jobs - 10 == np.count_nonzero(~partial.finished)


def test_frequencies_share_their_phases():
    qsvt._inverse_phases.cache_clear()
    greens(np.linspace(-1, 1, 15) + 0.5j)
    assert qsvt._inverse_phases.cache_info().misses <= 10


def test_a_long_sweep_of_a_small_system_shares_circuits_between_frequencies():
    z, device = np.linspace(-6, 12, 35) + 0.5j, qml.device("lightning.qubit")
    with qml.Tracker(device) as tracker:
        G = greens(z, device=device)
    assert tracker.totals["batches"] == 2 * 9
    exact = np.array(
        [sum(exact_greens((DIMER.A + DIMER.B).matrix(), w, 0, 2, STATE, ENERGY)) for w in z]
    )
    assert np.all(np.abs(G.value - exact) <= G.error)
    spectral = fi.spectral_function(
        DIMER.A, DIMER.B, z.real, 0, 2, eta=0.5, state=STATE, energy=ENERGY, method="resolvent"
    )
    assert np.all(np.abs(spectral.value + exact.imag / np.pi) <= spectral.error)
    assert max(G.error.max(), spectral.error.max()) <= 1e-2
    with ThreadPoolExecutor(2) as executor:
        np.testing.assert_allclose(
            greens(z, executor=executor, device="lightning.qubit").value,
            G.value,
            atol=1e-13,
            rtol=0,
        )


def test_threads_give_the_same_values_in_the_same_order():
    with ThreadPoolExecutor(2) as executor:
        np.testing.assert_array_equal(
            greens(shots=100, seed=4, executor=executor).value, greens(shots=100, seed=4).value
        )


def test_each_point_has_its_own_seed():
    assert len(set(greens(np.full(4, 1j), shots=1000, seed=0).value)) == 4


def test_a_failed_point_keeps_the_others():
    with Failing(lambda: 1 / 0) as executor, pytest.raises(fi.SweepError, match="5 of 6") as error:
        greens(shots=100, seed=4, executor=executor)
    assert_resumes(error.value.partial, 5)


def test_ctrl_c_keeps_the_finished_points(request):
    # A test run that was started in the background inherits an ignored SIGINT.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, previous))
    with (
        Failing(lambda: (os.kill(os.getpid(), signal.SIGINT), 1 / 0)) as executor,
        pytest.raises(KeyboardInterrupt) as error,
    ):
        greens(shots=100, seed=4, executor=executor)
    assert_resumes(error.value.partial, 3)


def test_a_frequency_on_the_spectrum_keeps_its_error_and_the_points_before_it():
    with pytest.raises(ValueError, match="on the spectrum") as error:
        greens([1j, -ENERGY, 2j])
    assert error.value.partial.finished.tolist() == [True, False, False]


def test_a_long_sweep_shows_a_bar(monkeypatch, capsys):
    greens(Z[:2])
    assert not capsys.readouterr().err
    monkeypatch.setattr(duration, "NOTICEABLE", 0)
    greens(Z[:2])
    assert "2/2" in capsys.readouterr().err


class Pickling(ThreadPoolExecutor):
    """Its jobs and their results travel as they would between processes."""

    def submit(self, *job):
        function, *arguments = pickle.loads(pickle.dumps(job))
        return super().submit(lambda: pickle.loads(pickle.dumps(function(*arguments))))


@pytest.mark.parametrize("average", [{"state": np.eye(4)[0], "energy": 0}, {"beta": 0.2}])
@pytest.mark.parametrize("whole", [True, False])
def test_the_jobs_of_a_sweep_pickle(whole, average):
    A, B = np.diag([0.0, 1, 1, 9]), np.diag([0, 0.5, 0], 1) + np.diag([0, 0.5, 0], -1)
    arguments = (*([A + B] if whole else [A, B]), [1j, 2j], 0, 0)
    with Pickling(1) as executor:
        spread = fi.greens_function(*arguments, executor=executor, **average)
    alone = fi.greens_function(*arguments, method="resolvent", **average)
    np.testing.assert_allclose(spread.value, alone.value, atol=1e-12)


class Dying(ProcessPoolExecutor):
    """One process, which exits at its fourth job."""

    jobs = 0

    def submit(self, function, *arguments):
        self.jobs += 1
        return (
            super().submit(os._exit, 1) if self.jobs == 4 else super().submit(function, *arguments)
        )


@pytest.mark.extras
def test_a_worker_that_dies_does_not_lose_the_finished_points():
    with (
        Dying(1, multiprocessing.get_context("spawn")) as executor,
        pytest.raises(fi.SweepError, match="BrokenProcessPool") as error,
    ):
        greens(shots=100, seed=4, executor=executor)
    assert_resumes(error.value.partial, 3)


@pytest.mark.extras
def test_a_dask_cluster_on_loopback():
    from dask.distributed import Client, LocalCluster

    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "n_workers": 2,
        "threads_per_worker": 1,
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        for settings in ({}, {"shots": 100, "seed": 4}):
            spread = greens(executor=client.get_executor(), **settings)
            np.testing.assert_allclose(spread.value, greens(**settings).value, atol=1e-13, rtol=0)
        unseeded = greens(np.full(4, 1j), shots=1000, executor=client.get_executor())
        assert len(set(unseeded.value)) == 4
