"""This module builds the Schwinger model, which is quantum electrodynamics on a chain."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..circuits.fault_tolerant.arithmetic import add
from ..circuits.fault_tolerant.lookup import Lookup
from ..circuits.fault_tolerant.scratch import Scratch
from ..circuits.fault_tolerant.uniform import uniform
from ..circuits.gates import Flip, Hadamard, cnot, hadamards, phase
from ..circuits.named.permutations import exchange, shift
from ..circuits.node import Conjugate, Node, Register, Stage, reading, series
from ..encodings.block import Block, Registers, linear_combination
from ..encodings.encoder import plus_identity
from ..encodings.fault_tolerant import FAULT_TOLERANT
from ..numerics import checks
from ..numerics.limits import require_wires
from ..numerics.regions import Box
from ..operators.base import HermitianPart, SelfEncoding
from ..operators.kinds.diagonalized import Diagonalized
from ..operators.spectra.parities import Cluster, Parities
from .many_body import ManyBodyModel, occupations


def schwinger(sites: int, cutoff: int, x: float = 1.0, mu: float = 0.0) -> ManyBodyModel:
    """Return the lattice Schwinger model, in the Kogut–Susskind form of Tong et al., section 4.3.3.

    H = Σ E²ᵣ + μ·Σ (−1)ʳ·nᵣ + x·Σ (Uᵣ·a†ᵣ·aᵣ₊₁ + h.c.), for the sites r = 1 … ``sites``.

    The modes come first among the wires. Each link follows with its field E in two's complement, on
    as few wires as hold −L … L. U raises E by one and takes L to −L. Larger values of the register
    are never reached from these. As in the paper, Gauss's law is not imposed.

    Args:
        sites: The number of fermion sites, at least 2.
        cutoff: L, a positive integer below 2²³.
        x: The hopping, 1/(ag)².
        mu: The mass, 2m/(ag²).

    Returns:
        A :class:`ManyBodyModel` whose A is the field energy and the mass. B is the hopping, whose α
        does not depend on the cut-off.

    Raises:
        TypeError: If ``sites`` or ``cutoff`` is not an integer, or ``x`` or ``mu`` is no real
            number.
        ValueError: If ``sites`` or ``cutoff`` is out of its range, or ``x`` or ``mu`` is not
            finite.
        LimitError: If the chain needs more than 10,000 wires.

    >>> model = fi.models.schwinger(3, cutoff=5)
    >>> model.modes, model.num_qubits
    (3, 11)
    """
    sites = checks.integer(sites, "sites", 2)
    cutoff = checks.integer(cutoff, "cutoff", 1)
    if cutoff >= 2**23:
        raise ValueError(
            f"cutoff is {cutoff}, and doubles cannot resolve E² past 2^23; pass a smaller one."
        )
    require_wires(
        "The chain", sites + (sites - 1) * (cutoff.bit_length() + 1), cure="Pass fewer sites."
    )
    hopping = GaugeHopping(sites, cutoff, checks.real(x, "x"))
    mu = checks.real(mu, "mu")
    fields = [Cluster.square(link, 1.0) for link in hopping.links]
    masses = [Cluster.of(occupations(mu * (-1) ** (mode + 1), mode)) for mode in range(sites)]
    return SchwingerModel(
        Diagonalized(Parities(hopping.num_qubits, (*fields, *masses))), hopping, sites
    )


class SchwingerModel(ManyBodyModel):
    """A SchwingerModel seeks its ground state among the fields within the cut-off."""

    def _physical(self, states: np.ndarray) -> np.ndarray:
        assert isinstance(self.B, GaugeHopping)
        fields = [self.B.field(states, link) for link in self.B.links]
        return np.abs(fields).max(axis=0) <= self.B.cutoff


@dataclass(frozen=True, eq=False, repr=False)
class GaugeHopping(SelfEncoding):
    """A GaugeHopping is x·Σ (Uᵣ·a†ᵣ·aᵣ₊₁ + h.c.), block-encoded by LCU over the links."""

    sites: int
    cutoff: int
    x: complex

    @property
    def _bits(self) -> int:
        """Each link holds its field on this many wires."""
        return self.cutoff.bit_length() + 1

    @property
    def links(self) -> list[Register]:
        """The links are the registers of the fields, which follow the wires of the sites."""
        starts = range(self.sites, self.num_qubits, self._bits)
        return [tuple(range(start, start + self._bits)) for start in starts]

    @property
    def size(self) -> int:
        return 1 << (self.sites + (self.sites - 1) * self._bits)

    @property
    def box(self) -> Box:
        return Box(1 - self.sites, self.sites - 1).affine(self.x)

    def field(self, states: np.ndarray, link: Register) -> np.ndarray:
        """Return the electric field E on ``link``, for each of the basis ``states``."""
        half = 1 << (self._bits - 1)
        return ((states >> (self.num_qubits - 1 - link[-1])) + half) % (2 * half) - half

    @property
    def _description(self) -> str:
        return f"gauge hopping on {self.sites} sites"

    def _sparse(self) -> sparse.csr_array:
        size, L = self.size, self.cutoff
        total = sparse.csr_array((size, size))
        modulus = 1 << self._bits
        for site, link in enumerate(self.links):
            left, right = size >> (site + 1), size >> (site + 2)
            states = np.flatnonzero(np.arange(size) & (left | right) == right)
            old = self.field(states, link)
            new = np.select([old == L, old == -L - 1], [-L, L + 1], old + 1)
            moved = (
                states
                + left
                - right
                + ((new % modulus - old % modulus) << (self.num_qubits - 1 - link[-1]))
            )
            total = total + sparse.csr_array(
                (np.ones(len(states)), (moved, states)), shape=total.shape
            )
        return checks.plain(self.x) * (total + total.T)

    def _scaled(self, factor: complex) -> "GaugeHopping":
        return replace(self, x=self.x * factor)

    def _hermitian(self) -> HermitianPart:
        links = self.sites - 1
        return HermitianPart(
            replace(self, x=self.x.real), abs(self.x.imag) * links, abs(self.x) * links
        )

    def alpha_at(self, offsets: np.ndarray) -> np.ndarray:
        return abs(self.x) * (self.sites - 1) + np.abs(offsets)

    def encode(self, offsets: np.ndarray, tolerance: float, style: str) -> Block:
        if style == FAULT_TOLERANT and self.x:
            hops = [(self.x, self._all_hops())]
        else:
            hops = [(self.x, self._hop(site, link)) for site, link in enumerate(self.links)]
        return plus_identity(linear_combination(hops), -offsets)

    def _wrap(self, field: Register) -> Node:
        """Return the circuit that takes L + 1 to −L, after the field was raised."""
        return exchange(self.cutoff + 1, -self.cutoff % (1 << self._bits), field)

    def _hop(self, site: int, link: Register) -> Block:
        """Return the block of Uᵣ·a†ᵣ·aᵣ₊₁ + h.c. on one link, with α = 1.

        Where exactly one of the two sites is occupied, the fermion hops and the field changes. The
        ancilla flags the other states.
        """

        def build(wires: Registers) -> Node:
            left, right = wires.system[site : site + 2]
            field = tuple(wires.system[bit] for bit in link)
            flag = wires.ancillas[0]
            wrap = self._wrap(field)
            lower = series(shift([1], (), field), wrap).adjoint.controlled(((left, True),))
            equal = series(cnot(left, flag), cnot(right, flag), Flip(flag))
            return series(equal, Conjugate(lower, series(Flip(left), Flip(right))))

        return Block(self.num_qubits, build, ancillas=1)

    def _all_hops(self) -> Block:
        """Return the block of the sum of all hops, with few T gates.

        A hop is (1 − Z·Z)/2 times X·X on its two sites, between a lowering and a raising of the
        field where the left site is occupied. Those two cancel on a link that is not selected. So
        lookups select only the Pauli strings, first on every other link and then on the rest.
        """
        count = self.sites - 1
        width = checks.qubits_for(count)
        ends = np.zeros((1 << width, self.sites), bool)
        ends[:count] = np.eye(count, self.sites) + np.eye(count, self.sites, 1)

        def build(wires: Registers) -> Node:
            index, flag = wires.ancillas[:width], wires.ancillas[width]
            sites, flagged = wires.system[: self.sites], ((flag, True),)
            signs = Conjugate(hadamards(sites), Lookup(ends, index, sites).controlled(flagged))
            steps = [Conjugate(Hadamard(flag), series(phase(np.pi, flagged), signs))]
            raised = [
                self._raised(tuple(wires.system[bit] for bit in link), left)
                for left, link in zip(sites, self.links, strict=False)
            ]
            for odd in range(min(count, 2)):
                flips = Lookup(ends[odd::2], index[:-1], sites).controlled(reading(index[-1:], odd))
                steps.append(Conjugate(series(*raised[odd::2]).adjoint, flips))
            return Conjugate(Stage("weights", uniform(count, index)), series(*steps))

        alpha = np.array([float(count)])
        return Block(self.num_qubits, build, alpha, width + 1, hermitian=True, reflection=True)

    def _raised(self, field: Register, control: int) -> Node:
        """Return U where ``control`` reads 1, as an addition of that bit by ANDs."""
        addend = [*[None] * (len(field) - 1), control]
        increment = Scratch(
            "increment", (control, *field), len(field) - 1, lambda work: add(addend, field, work[0])
        )
        return series(increment, self._wrap(field).controlled(((control, True),)))
