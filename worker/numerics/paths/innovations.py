"""What a step reveals of a factor or an asset, as quantities whose conditional means are zero.

That holds exactly under the model. So a martingale that is built from them bounds the model's own
price, and as a control variate it takes most of a scheme's bias out along with the noise.
"""

from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.elementary import larger, log
from worker.numerics.machine.jit import fma, kernel
from worker.numerics.model import Model, mean_after, spread_after, step_of

_TINY = 1e-300


@kernel
def of_factor(model: Model, h: float, x: Floats, later: Floats, found: Floats) -> None:
    """The first three powers of X less its conditional mean, each less its own mean."""
    step, variance = step_of(model, h), model.sigma * model.sigma
    first, second, third = found[0], found[1], found[2]
    for i in range(len(x)):
        first[i] = later[i] - mean_after(model, step, x[i])
    for i in range(len(x)):
        second[i] = first[i] * first[i] - variance * spread_after(model, step, x[i])
    skew = (variance * step.psi) * (variance * step.psi)
    for i in range(len(x)):
        moment = skew * fma(1.5 * step.decay, x[i], 0.5 * model.kappa * model.theta * step.psi)
        third[i] = first[i] * first[i] * first[i] - moment


@kernel
def of_integral(model: Model, h: float, x: Floats, integral: Floats, found: Floats) -> None:
    """∫X dt over the step less its conditional mean, which is what discounting feels."""
    psi = step_of(model, h).psi
    for i in range(len(x)):
        found[i] = integral[i] - fma(x[i] - model.theta, psi, model.theta * h)


@kernel
def of_asset(ratio: Floats, variance: Floats, found: Floats, noise: Floats) -> None:
    """From the discounted asset's ratio over the step, dividends included, and ∫X dt over it.

    They are that ratio less 1, and two Hermite polynomials of the `noise`, which is ∫√X dW.
    """
    first, second, third = found[0], found[1], found[2]
    for i in range(len(ratio)):
        noise[i] = fma(0.5, variance[i], log(larger(ratio[i], _TINY)))
    for i in range(len(ratio)):
        first[i] = ratio[i] - 1.0
    for i in range(len(ratio)):
        second[i] = fma(noise[i], noise[i], -variance[i])
    for i in range(len(ratio)):
        third[i] = noise[i] * fma(-2.0, variance[i], second[i])


@kernel
def less_covariance(model: Model, h: float, correlation: float, x: Floats, product: Floats) -> None:
    """Takes its mean from the product of an asset's noise and its variance's first innovation."""
    step, scale = step_of(model, h), correlation * model.sigma
    for i in range(len(x)):
        product[i] -= scale * fma(x[i] - model.theta, h * step.decay, model.theta * step.psi)
