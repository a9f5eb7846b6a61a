"""The paper's form of W, as a sum, and the inverse that any form leads to."""

from ...encodings.block import Block, identity, linear_combination
from ...encodings.encoder import Encoder
from ...encodings.qsvt import invert
from ...operators.base import Invertible
from ..budget import Inversion
from .cayley import cayley_form


def inverse_block(A: Invertible, B: Encoder, style: str, inversion: Inversion) -> Block:
    """(A + B − z)⁻¹ = W⁻¹·G, for each point z at once."""
    chosen, tolerance = inversion.preconditioning, inversion.tolerance
    assert chosen is not None
    G = A.inverse(chosen.poles, chosen.alpha_G, tolerance, style).query("A_inv")
    if inversion.polynomial is None:
        return G.stage("G")
    shifted_B = B.encode(chosen.offsets, tolerance, style).query("B")
    if chosen.cayley:
        W = cayley_form(A, shifted_B, chosen.poles, tolerance, style)
    else:
        W = linear_combination([(1, identity(G.qubits)), (1, G @ shifted_B)])
    return invert(W, inversion.polynomial).stage("QSVT: W⁻¹") @ G.stage("G")
