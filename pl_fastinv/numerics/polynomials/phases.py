"""This module finds the phase factors of quantum signal processing for a given polynomial.

It inverts a nonlinear Fourier transform. With z = exp(2i·arccos x), the product of the rotations
[[cos ψₖ, zᵏ sin ψₖ], [−z⁻ᵏ sin ψₖ, cos ψₖ]] has a second column (b, a) of polynomials in z. The
target fixes b. The Weiss algorithm completes it with the a that has no zero in the disc (Alexis
et al., arXiv:2407.05634). Layer stripping then takes off one rotation after another, which yields
the ψₖ; its fast form is the inverse nonlinear FFT of Ni, Sarkar, Ying and Lin, arXiv:2505.12615.

A complex target takes complex ψₖ, whose argument turns the axis of a rotation by |ψₖ|. That is the
generalized signal processing of Motlagh and Wiebe, arXiv:2308.01501.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import fft

from ..limits import PrecisionError, rounding_error

HEADROOM = 0.99
"""Targets are scaled to this maximum: the completion converges slowly as it nears 1."""

_DIRECT = 256
_LONGEST_TRANSFORM = 1 << 26


def solve_phases(coefficients: np.ndarray) -> np.ndarray:
    """Return symmetric phases ψ with Im⟨0|e^{iψ₀Z} ∏ e^{iX·arccos x} e^{iψₖZ}|0⟩ = Σ cₖTₖ(x).

    The series must have the parity of its degree and stay below 1 in modulus. If it is complex, so
    are the phases. It is then ⟨0|R(ψ₀) ∏ e^{iZ·arccos x} R(ψₖ)|1⟩, where R(ψ) is the exponential of
    [[0, ψ], [−ψ̄, 0]].

    The phases are multiplied out again, and returned only if they reproduce it to rounding.
    """
    degree = len(coefficients) - 1
    if np.any(coefficients[(degree + 1) % 2 :: 2]):
        raise ValueError("The series mixes parities; solve its even and odd parts separately.")
    b = coefficients[np.abs(2 * np.arange(degree + 1) - degree)] / 2
    if degree % 2 == 0:
        b[degree // 2] *= 2
    half = degree // 2 + 1
    forward, _ = _transforms(b)
    size = max(1024, 1 << (8 * degree).bit_length())
    while True:
        first = _strip(_complete(b, size)[:half], b[:half])
        phases = np.concatenate([first, first[: degree + 1 - half][::-1]])
        residual = np.abs(forward(_multiply_out(phases)[0, 1] - b, size)).max()
        if residual <= rounding_error(degree, 0) / 4:
            return phases
        size *= 2
        if size > _LONGEST_TRANSFORM:
            raise PrecisionError(
                f"The phases of degree {degree} miss their polynomial by {residual:.1e}; "
                "ask for a larger epsilon."
            )


def _transforms(values: np.ndarray) -> tuple[Callable[..., np.ndarray], Callable[..., np.ndarray]]:
    """Return the FFT and its inverse for such values. Real ones take half the work."""
    return (fft.fft, fft.ifft) if np.iscomplexobj(values) else (fft.rfft, fft.irfft)


def _complete(b: np.ndarray, size: int) -> np.ndarray:
    """Return the polynomial a with |a|² + |b|² = 1 on the unit circle and no zero inside it.

    This is the Weiss algorithm, on ``size`` points of the circle: log a is the analytic function
    whose real part is log √(1 − |b|²). As b is symmetric, a is real.
    """
    forward, _ = _transforms(b)
    power = np.abs(forward(b, size)[: size // 2 + 1]) ** 2
    if not power.max() < 1:
        raise ValueError("The series reaches 1 in modulus; scale it down.")
    cepstrum = fft.irfft(np.log1p(-power), size)[: size // 2]
    cepstrum[0] /= 2
    return fft.irfft(np.exp(fft.rfft(cepstrum, size)), size)


def _strip(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return as many leading phases as a and b have coefficients, by layer stripping.

    A long sequence is halved: the first half of the phases is found, their product is divided out
    by FFTs, and what is left gives the second half.
    """
    count = len(b)
    if count <= _DIRECT:
        return _strip_complex(a, b) if np.iscomplexobj(b) else _strip_real(a, b)
    forward, inverse = _transforms(b)
    half = count // 2
    first = _strip(a[:half], b[:half])
    size = fft.next_fast_len(count + half, real=True)
    product = forward(_multiply_out(first)[:, 1], size)
    b_first, a_first = product
    a_all, b_all = forward(a, size), forward(b, size)
    a_rest = inverse(a_first.conj() * a_all + b_first.conj() * b_all, size)
    b_rest = inverse(a_first * b_all - b_first * a_all, size)
    return np.concatenate([first, _strip(a_rest[: count - half], b_rest[half:count])])


def _strip_real(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Take off one real rotation after another, each by one complex product."""
    phases = np.empty(len(b))
    pair = a + 1j * b
    for k in range(len(b)):
        phases[k] = angle = math.atan2(pair[0].imag, pair[0].real)
        pair *= complex(math.cos(angle), -math.sin(angle))
        pair.imag[:-1] = pair.imag[1:]
    return phases


def _strip_complex(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Take off one complex rotation after another. The first coefficient of a stays positive."""
    tangents = np.empty(len(b), complex)
    for k in range(len(b)):
        tangents[k] = tangent = b[0] / a[0]
        a, b = (a + tangent.conjugate() * b)[:-1], (b - tangent * a)[1:]
    return np.arctan(np.abs(tangents)) * np.exp(1j * np.angle(tangents))


def _multiply_out(phases: np.ndarray) -> np.ndarray:
    """Return the coefficients in z of R(ψ₀)·diag(z, 1)·R(ψ₁)·…·R(ψ_d), of shape (2, 2, d + 1)."""
    count = len(phases)
    forward, inverse = _transforms(phases)
    padded = np.pad(phases, (0, (1 << (count - 1).bit_length()) - count))
    cos, sin = np.cos(np.abs(padded)), np.sin(np.abs(padded)) * np.sign(padded)
    factors = np.moveaxis(np.array([[cos, sin], [-sin.conj(), cos]]), 2, 0)[..., None]
    while len(factors) > 1:
        size = 2 * factors.shape[-1]
        spectra = forward(factors, size)
        left, right = spectra[0::2], spectra[1::2]
        z = np.exp(-2j * np.pi * np.arange(spectra.shape[-1]) / size)
        product = z * left[:, :, :1] * right[:, None, 0] + left[:, :, 1:] * right[:, None, 1]
        factors = inverse(product, size)
    return factors[0, :, :, :count]
