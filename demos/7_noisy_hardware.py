r"""
On a noisy backend
==================

A fast inverse is small enough for today's hardware: :math:`(1 - \Delta)^{-1}` on four points takes
three qubits and eight CNOTs. Here it runs on a local model of an IBM device, with that device's
coupling map and noise. Nothing is sent anywhere. This demo needs the extra ``hardware``.
"""

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml
from qiskit import qasm2
from qiskit.quantum_info import Statevector
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

import pl_fastinv as fi

A, b = 1 - fi.laplacian(qubits=2, length=2 * np.pi), np.array([1, 0, 0, 0])
x = np.linalg.solve(A.matrix(), b)
exact = x**2 / (x @ x)

# %%
# For a real device, only the backend changes:
# ``backend = QiskitRuntimeService().least_busy(operational=True, simulator=False)``.
#
# Shots give probabilities, not amplitudes. Each row of output is the distribution over the four
# grid points, among the shots whose ancilla read zero, and its distance from the exact one.

backend = FakeManilaV2()
runs = {
    "no noise": fi.solve(A, B=None, b=b, device="qiskit.aer", shots=4000, seed=1),
    "noisy backend": fi.solve(
        A, B=None, b=b, device=qml.device("qiskit.remote", wires=5, backend=backend), shots=4000
    ),
}
print(f"{'exact':>13}: {exact.round(3)}")
for name, run in runs.items():
    distance = np.abs(run.probabilities - exact).sum() / 2
    print(f"{name:>13}: {run.probabilities.round(3)}, {distance:.3f} away in total variation")
    assert distance < (0.03 if name == "no noise" else 0.3)

# %%
# ``fi.lower`` gives the circuit in RX, RY, RZ and CNOT, ready for OpenQASM. The output is its gate
# count and the first lines of the program, which Qiskit then simulates as a check.

inverse = fi.FastInverse(A, wires=[0, 1])


@fi.lower
@qml.qnode(qml.device("default.qubit", wires=3))
def circuit():
    qml.apply(inverse)
    return qml.probs()


program = qml.to_openqasm(circuit, wires=inverse.wires, measure_all=False)()
print(fi.resources(inverse), *program.splitlines()[:8], "...", sep="\n")
in_qiskit = Statevector(qasm2.loads(program).reverse_bits()).probabilities()
assert np.allclose(in_qiskit, circuit())

# %%
# The picture shows the three distributions. The error bars cover sampling alone. Noise is a bias on
# top, which pulls towards the uniform distribution and which more shots do not remove.

figure, panel = plt.subplots(figsize=(7, 3.8), layout="constrained")
panel.bar(np.arange(4) - 0.27, exact, 0.27, color="0.6", label="exact")
for offset, (name, run) in zip((0, 0.27), runs.items(), strict=True):
    bars = np.abs(run.probability_intervals - run.probabilities)
    panel.bar(np.arange(4) + offset, run.probabilities, 0.27, yerr=bars, capsize=3, label=name)
panel.set(
    xticks=range(4), xlabel="grid point", ylabel="|uᵢ|² / ‖u‖²", title="4,000 shots, 99% intervals"
)
panel.legend()
figure.savefig("noisy_hardware.png", dpi=110)
