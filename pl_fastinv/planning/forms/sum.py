"""The paper's form of W: a sum."""

from ...encodings.block import Block, identity, linear_combination


def sum_form(G: Block, B: Block) -> Block:
    """W = I + G·(B − μ), where ``B`` encodes B − μ."""
    return linear_combination([(1, identity(G.qubits)), (1, G @ B)])
