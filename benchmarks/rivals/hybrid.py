"""A CIR rate and Heston assets that grow at it, in vectorised NumPy and in QuantLib."""

import math
from typing import Any

import numpy as np
import QuantLib as ql

from benchmarks.measuring import Mean
from benchmarks.rivals.peers import heston_process
from service.contract.market.economy import Economy
from worker.numerics.machine.arrays import Floats


def _mean(values: Floats) -> Mean:
    return Mean(float(values.mean()), float(values.std()) / math.sqrt(len(values)))


def numpy_puts(
    economy: Economy, strike: float, expiry: float, steps: int, paths: int
) -> list[Mean]:
    """One on each asset, by `splitting_timechange`, in batches that fit the cache. The first factor
    is the rate, and the others are the assets' variances."""
    rng, h, batch = np.random.default_rng(1), expiry / steps, 2048
    kappa, theta, sigma, x0, alpha = (
        np.array([[getattr(factor, name)] for factor in economy.factors])
        for name in ("kappa", "theta", "sigma", "x0", "alpha")
    )
    decay, psi = np.exp(-kappa * h), -np.expm1(-kappa * h) / kappa
    weight, rho = (
        psi / (1 + decay),
        np.array([[economy.own_correlation(a)] for a in economy.assets]),
    )
    mixing, factors = np.linalg.cholesky(economy.matrix(0.0)), len(economy.factors)
    mixing[factors:] -= rho * mixing[1:factors]  # what is left of each asset's noise
    spots, payoffs = np.array([[asset.spot] for asset in economy.assets]), []
    for _ in range(paths // batch):
        x, logs, accrued = np.repeat(x0, batch, 1), np.zeros((len(rho), batch)), np.zeros(batch)
        for _ in range(steps):
            z = mixing @ rng.standard_normal((len(mixing), batch))
            root = np.sqrt(decay * x + alpha * psi) + sigma / 2 * np.sqrt(psi) * z[:factors]
            after = root * root + alpha * psi
            integral = weight * (x + after) + theta * (h - 2 * weight)
            shock = rho * np.sqrt(x[1:] * psi[1:] + theta[1:] * (h - psi[1:]))
            logs += shock * (z[1:factors] - shock / 2)
            logs += np.sqrt(integral[1:]) * z[factors:] - (1 - rho * rho) / 2 * integral[1:]
            x, accrued = after, accrued + integral[0]
        payoffs.append(np.maximum(strike * np.exp(-accrued) - spots * np.exp(logs), 0))
    return [_mean(values) for values in np.hstack(payoffs)]


def _generator(process: Any, expiry: float, steps: int) -> Any:
    size = process.factors() * steps
    uniforms = ql.UniformRandomSequenceGenerator(size, ql.UniformRandomGenerator(1))
    normals = ql.GaussianRandomSequenceGenerator(uniforms)
    return ql.GaussianMultiPathGenerator(process, ql.TimeGrid(expiry, steps), normals, False)


def _rate(economy: Economy, k: int = 0) -> Any:
    """Python's QuantLib has no CIR process, so this is Ornstein-Uhlenbeck, with the same mean."""
    f = economy.factors[k]
    return ql.OrnsteinUhlenbeckProcess(f.kappa, f.sigma * math.sqrt(f.theta), f.x0, f.theta)


def quantlib_hestons(economy: Economy, expiry: float, steps: int, paths: int) -> Mean:
    """The rate at the expiry. Its generator cannot correlate Heston processes, so each has one."""
    processes = [ql.StochasticProcessArray([_rate(economy)], [[1.0]])]
    for asset in economy.assets:
        own = {"spot": asset.spot, "correlation": economy.own_correlation(asset)}
        model = economy.factor(asset.variance).model_dump()
        processes.append(heston_process({"model": model, "asset": own}))
    generators = [_generator(process, expiry, steps) for process in processes]
    ends = [[each.next().value()[0].back() for each in generators] for _ in range(paths)]
    return _mean(np.array(ends)[:, 0])


def quantlib_gaussians(economy: Economy, expiry: float, steps: int, paths: int) -> Mean:
    """The same, from its cheapest processes, which one generator can correlate."""
    processes = [_rate(economy, k) for k in range(len(economy.factors))]
    processes += [ql.GeometricBrownianMotionProcess(a.spot, 0.03, 0.2) for a in economy.assets]
    array = ql.StochasticProcessArray(processes, economy.matrix(0.0).tolist())
    generator = _generator(array, expiry, steps)
    return _mean(np.array([generator.next().value()[0].back() for _ in range(paths)]))
