"""A slow twin of the estimator `recommended` for the mean of one run.

It follows sections 1 to 5 of docs/recommended-method.md, and takes nothing from the C++ source.
"""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, optimize, special, stats

Array = NDArray[np.float64]

PAGE = Path(__file__).parents[2] / "docs" / "recommended-method.md"
ROWS = re.findall(r"^\| `(\w+)` \| ([-+.\de]+) \|$", PAGE.read_text(encoding="utf-8"), re.MULTILINE)
FITTED = {name: float(value) for name, value in ROWS}
SPECTRA = 2880


class Answer(NamedTuple):
    std_error: float
    std_error_error: float
    degrees_of_freedom: float
    low: float
    high: float


def cosines(z: Array) -> Array:
    """Gives c_1 to c_J of section 1."""
    n = len(z)
    cells = n if n < 1024 else 2 ** int(np.log2(min(max(3 * n ** (2 / 3), 1024), n, 2**17)))
    # The integral of z is linear within each value, so interpolation shares a value between two cells.
    integral = np.interp(np.arange(cells + 1) * n / cells, np.arange(n + 1), np.append(0, np.cumsum(z)))
    y = np.diff(integral) * cells / n
    last = min(cells - 1, max(15, cells // 2))
    # SciPy's transform is twice the sum on the page.
    return np.sqrt(2 * n) / cells * fft.dct(y)[1:last + 1] / 2


def bands(c: Array) -> tuple[Array, Array, Array, Array]:
    """Gives the middle, the parity, the number of cosines and the sum of squares of each band."""
    rows, first = [], 1
    while first <= len(c):
        end = max(first + 1, (5 * first + 2) // 4)
        held = c[first - 1:end - 1]
        parity = (-1) ** first if end == first + 1 else 0
        rows.append(((first + end - 1) / 2, parity, len(held), held @ held))
        first = end
    middle, parities, count, power = np.array(rows).T
    return middle, parities, count, power


def mode(amplitude: complex, r: complex, middle: Array, parity: Array) -> Array:
    """Gives what one mode adds to S_0, followed by what it adds to each S_b."""
    zero = 2 / r - 2 * (1 - np.exp(-r)) / r**2
    lorentz = r / (r**2 + (np.pi * middle) ** 2)
    return np.real(amplitude * np.append(zero, lorentz * (2 - 4 * lorentz * (1 - parity * np.exp(-r)))))


def oscillation(corner: float, ringing: float, middle: Array, parity: Array) -> Array:
    """Gives the term of that name in section 2."""
    beta, quality = np.pi * corner, 0.5 + 9.5 * ringing
    omega_0 = 2 * quality * beta
    omega = np.sqrt(omega_0**2 - beta**2)
    return mode(omega_0 * quality / 2 * (1 + 1j * beta / omega), beta + 1j * omega, middle, parity)


def spectrum(k: int, middle: Array, parity: Array) -> tuple[float, float, Array]:
    """Gives the corner, the odds and the ratios R_kb of spectrum k of section 2."""
    kind = k % 6
    u = (k // 6 + 1 + 1000 * kind) * np.sqrt([2, 3, 5, 7]) % 1
    corner = FITTED["lowest_corner"] * (1e6 / FITTED["lowest_corner"]) ** ((k + 0.5) / SPECTRA)
    if kind in (0, 4):
        odds = 1.0 if kind == 0 else FITTED["dip_odds"]
        slow = mode(np.pi * corner / 2, np.pi * corner, middle, parity)
    elif kind == 3:
        depth = 30 ** u[1]
        r = np.pi * corner * np.sqrt(depth)
        odds, slow = FITTED["dip_odds"], depth - (depth - 1) * mode(r / 2, r, middle, parity)
    else:
        odds, slow = FITTED["oscillation_odds"], oscillation(corner, u[1], middle, parity)
    if kind > 3:
        s = slow + 0.003 * (2 / 0.003) ** u[0] * oscillation(3 * 20 ** u[2] * corner, u[3], middle, parity)
    else:
        s = slow + FITTED["lowest_floor"] ** (1 - u[0])
    return corner, odds, s[0] / s[1:]


def tempering(middle: Array, count: Array, power: Array, apparent: float) -> Array:
    """Gives the weights w_b of section 3."""
    steps = np.zeros(len(middle))
    for b in range(3, len(middle)):
        octave, lower = count[b - 2:b + 1].sum(), count[:b - 2].sum()
        ratio = (power[b - 2:b + 1].sum() / octave) / (power[:b - 2].sum() / lower)
        steps[b] = steps[b - 1] + max(0, abs(np.log(ratio)) - 3 * np.sqrt(2 / octave + 2 / lower)) / 3
    misfit = FITTED["misfit"] * (middle / apparent + steps)
    return 1 / (1 + count * misfit**2 / 2)


def inefficiency(z: Array) -> tuple[float, float]:
    """Gives g and the variance V of its logarithm, as in section 4."""
    c = cosines(z)
    middle, parity, count, power = bands(c)
    apparent = 2 * len(z) / (np.pi * np.mean(c[:15] ** 2))
    w = tempering(middle, count, power, apparent)
    nu_0 = w @ count
    log_g, log_p = [], []
    for k in range(SPECTRA):
        corner, odds, ratios = spectrum(k, middle, parity)
        if corner >= len(z) / 6:
            break
        speed = corner / apparent
        prior = odds * min(1, np.sqrt(FITTED["plausible_slowness"] * speed), 32 * speed)
        log_g.append(np.log((w * power) @ ratios / nu_0))
        log_p.append(np.log(prior) - nu_0 / 2 * log_g[-1] + (w * count) @ np.log(ratios) / 2)
    p = special.softmax(log_p)
    centre = p @ log_g
    return np.exp(centre), p @ (np.array(log_g) - centre) ** 2 + special.polygamma(1, nu_0 / 2)


def reach(y: float, growth: float) -> float:
    """This is the function rho of section 5."""
    if growth * y < 1:
        return y * special.exprel(growth * y)
    return (np.e * growth * y - 1) / growth


def recommended(x: Array, level: float) -> Answer:
    """Gives the error of the mean of one run, and its interval at the level."""
    n, mean, deviation = len(x), x.mean(), x.std()
    z = (x - mean) / deviation
    g, variance = inefficiency(z)
    error = deviation * np.sqrt(g / n)
    nu = optimize.brentq(lambda nu: special.polygamma(1, nu / 2) - variance, 1e-3, 1e9)

    skewness, kurtosis = np.mean(z**3), np.mean(z**4)
    of_mean = skewness / np.sqrt(n / max(1, g))
    widening = 1 + FITTED["widening"] * min(1, of_mean**2 * min(1, (kurtosis - skewness**2 - 1) / 2))
    y = widening * stats.t.ppf((1 + level) / 2, nu)
    low, high = (mean + error * reach(end, FITTED["growth"] * of_mean) for end in (-y, y))
    return Answer(error, error * np.sqrt(variance) / 2, nu, low, high)
