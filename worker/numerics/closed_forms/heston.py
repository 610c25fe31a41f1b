"""European options under Heston, by a contour integral of M(z) = E[(S/F)^z].

A call is F/(2πi) ∫ M(z) (K/F)^(1−z) / (z(z − 1)) dz upwards through a real point a > 1. Through
a < 0 it is the put, and between the poles the call less F. The contour crosses at the integrand's
saddle (Lord and Kahl), so a far strike keeps its relative accuracy, and leans to the side where
oscillation turns into decay (Andersen and Lake).
"""

import cmath
from math import cosh, exp, log, pi, sinh, sqrt
from typing import NamedTuple

import numpy as np
import scipy  # which imports its slow `integrate` and `optimize` only on use
from scipy import special

from worker.numerics.closed_forms import law
from worker.numerics.closed_forms.black import black
from worker.numerics.closed_forms.transform import explosion_time
from worker.numerics.model import Model

_LEAN = pi / 12
_FARTHEST = 1e12


class _Integrand(NamedTuple):
    model: Model
    x0: float
    correlation: float
    expiry: float
    moneyness: float  # log(K/F)

    def log_at(self, z: complex) -> complex:
        """The bond formula again, with a complex rate; no term is divided by σ."""
        (kappa, theta, sigma, _), rho, poles = self.model, self.correlation, z * (z - 1)
        pull = kappa - rho * sigma * z
        spread = sigma * (1 - rho) * (1 + rho) * z
        speed = cmath.sqrt(kappa**2 + sigma * z * (sigma - 2 * kappa * rho - spread))
        span = complex(-special.expm1(-speed * self.expiry)) / speed if speed else self.expiry
        if abs(speed + pull) > abs(speed - pull):
            ratio = poles / (speed + pull)
        else:
            ratio = (pull - speed) / sigma**2
        convexity = -ratio * sigma**2 * span / 2
        if abs(convexity) < 0.5:
            room = 1 - convexity
            stretch = complex(-special.log1p(-convexity)) / convexity if convexity else 1
        else:
            room = ((speed + pull) * span / 2 + cmath.exp(-speed * self.expiry)) or 1e-300
            stretch = -cmath.log(room) / convexity
        log_m = kappa * theta * ratio * (self.expiry - span * stretch)
        log_m += self.x0 * poles * span / (2 * room)
        return log_m + (1 - z) * self.moneyness - cmath.log(poles)

    def crossing(self, pole: float, direction: float, room: float) -> tuple[float, float]:
        """The saddle within `room` of a pole, and its distance from the nearest singularity."""
        found = scipy.optimize.minimize_scalar(
            lambda s: self.log_at(pole + direction * room * special.expit(s)).real,
            bounds=(log(1e-9 / max(room, 1.0)), 14.0),
            method="bounded",
            options={"xatol": 1e-3},
        )
        share = float(special.expit(found.x))
        return pole + direction * room * share, room * min(share, 1 - share)

    def room_beyond(self, pole: float, direction: float) -> float:
        """How far from the pole the moments stay finite."""
        finite, infinite = log(1e-12), log(_FARTHEST)
        for _ in range(60):
            middle = (finite + infinite) / 2
            power = pole + direction * exp(middle)
            if explosion_time(self.model, self.correlation, power) > self.expiry:
                finite = middle
            else:
                infinite = middle
        return exp(finite)

    def integral(self, crossing: float, width: float) -> float:
        kappa, theta, sigma, _ = self.model
        drift = self.correlation * (self.x0 + kappa * theta * self.expiry) / sigma
        # Far out, the integrand turns at the rate moneyness + drift; nearer, at moneyness alone.
        agreed = self.moneyness * (self.moneyness + drift) >= 0
        lean = _LEAN * float(np.sign(self.moneyness + drift))
        height = self.log_at(crossing).real
        if not agreed and self._rises(crossing, width, cmath.rect(1, pi / 2 - lean), height):
            lean = 0.0
        heading = cmath.rect(1, pi / 2 - lean)

        def along(s: float) -> float:
            value = cmath.exp(self.log_at(crossing + heading * width * sinh(s)) - height)
            return (value * heading).imag * cosh(s)

        area = scipy.integrate.quad(
            along, 0, 40, points=(1, 2, 4, 7, 11, 16), epsabs=1e-12, epsrel=1e-11, limit=400,
            full_output=True,
        )[0]  # fmt: skip
        return float(area) * width * exp(height) / pi

    def _rises(self, crossing: float, width: float, heading: complex, height: float) -> bool:
        points = (crossing + heading * width * sinh(s / 2) for s in range(1, 81))
        return any(self.log_at(z).real > height + 1 for z in points)


def european(
    model: Model,
    x0: float,
    correlation: float,
    call: bool,
    expiry: float,
    asset: float,
    cash: float,
) -> float:
    """`asset` and `cash` are the present values of the asset at expiry and of the strike."""
    variance = float(law.integral_mean(model, x0, np.array(expiry)))
    if model.sigma * expiry < 1e-13 * sqrt(variance) or variance < 1e-30 or cash == 0:
        return black(call, asset, cash, sqrt(variance))
    integrand = _Integrand(model, x0, correlation, expiry, log(cash) - log(asset))
    pole, direction = (1.0, 1.0) if cash >= asset else (0.0, -1.0)
    crossings = [integrand.crossing(0.0, 1.0, 1.0)]
    if (room := integrand.room_beyond(pole, direction)) > 1e-6:
        crossings.append(integrand.crossing(pole, direction, room))
    crossing, width = min(crossings, key=lambda c: integrand.log_at(c[0]).real + log(c[1]))
    ceiling = min(asset, cash)
    out_of_the_money = asset * integrand.integral(crossing, width) + ceiling * (0 < crossing < 1)
    return min(max(out_of_the_money, 0.0), ceiling) + black(call, asset, cash, 0.0)
