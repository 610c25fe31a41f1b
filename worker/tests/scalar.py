"""The generator and the schemes again, in plain Python and straight from the formulas."""

from math import cos, erfc, exp, log, log1p, pi, sin, sqrt

from scipy.optimize import brentq

WORD, HALF = 2**64 - 1, 2**32 - 1


def philox(counter, key):
    (c0, c1, c2, c3), (k0, k1) = counter, key
    for _ in range(10):
        p0, p1 = c0 * 0xD2511F53, c2 * 0xCD9E8D57
        c0, c1, c2, c3 = (p1 >> 32) ^ c1 ^ k0, p1 & HALF, (p0 >> 32) ^ c3 ^ k1, p0 & HALF
        k0, k1 = (k0 + 0x9E3779B9) & HALF, (k1 + 0xBB67AE85) & HALF
    return [c0, c1, c2, c3]


def xoshiro(s):
    def rotate(x, k):
        return (x << k | x >> 64 - k) & WORD

    while True:
        yield (rotate((s[0] + s[3]) & WORD, 23) + s[0]) & WORD
        shifted = s[1] << 17 & WORD
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= shifted
        s[3] = rotate(s[3], 45)


def normals(seed, path):
    halves = [
        w
        for k in (0, 1)
        for w in philox([path & HALF, path >> 32, k, 0], [seed & HALF, seed >> 32])
    ]
    words = xoshiro([low | high << 32 for low, high in zip(halves[::2], halves[1::2], strict=True)])
    while True:
        first, second = next(words), next(words)
        radius = sqrt(-2 * log(((first >> 12) + 0.5) / 2**52)) * (-1 if second & 1 else 1)
        angle = ((second >> 12) / 2**52 - 0.5) * pi / 2
        pair = radius * cos(angle), radius * sin(angle)
        yield from reversed(pair) if second & 2 else pair


def cut_moments(b):
    """The second and the fourth of (b + Z)⁺."""
    below, density = erfc(-b / sqrt(2)) / 2, exp(-b * b / 2) / sqrt(2 * pi)
    return (1 + b**2) * below + b * density, (b**4 + 6 * b**2 + 3) * below + (
        b**3 + 5 * b
    ) * density


def step(scheme, model, state, h, dw, total=None):
    kappa, theta, sigma = model["kappa"], model["theta"], model["sigma"]
    alpha, beta, gamma = (4 * kappa * theta - sigma**2) / 8, kappa / 2, sigma / 2
    decay, psi = exp(-kappa * h), (1 - exp(-kappa * h)) / kappa
    match scheme:
        case "splitting":
            return decay * (sqrt(state + 2 * alpha * h) + gamma * dw) ** 2
        case "splitting_strang":
            return decay * (sqrt(state + alpha * h) + gamma * dw) ** 2 + alpha * h
        case "splitting_timechange" if alpha >= 0:
            return (
                sqrt(decay * state + alpha * psi) + gamma * sqrt(psi / h) * dw
            ) ** 2 + alpha * psi
        case "splitting_timechange":
            return (sqrt(decay * state + 2 * alpha * psi) + gamma * sqrt(psi / h) * dw) ** 2
        case "splitting_matched":
            mean = decay * state + kappa * theta * psi
            variance = sigma**2 * psi * (decay * state + kappa * theta * psi / 2)
            b = brentq(
                lambda b: (m := cut_moments(b))[1] / m[0] ** 2 - 1 - variance / mean**2, -8, 1e6
            )
            return mean * max(b + dw / sqrt(h), 0) ** 2 / cut_moments(b)[0]
        case "milstein":
            root = max(gamma * sqrt(h), sqrt(max(gamma**2 * h, state)) + gamma * dw)
            return max(root**2 + h * (kappa * (theta - state) - gamma**2), 0)
        case "full_truncation":
            return state + kappa * (theta - max(state, 0)) * h + sigma * sqrt(max(state, 0)) * dw
        case "implicit":
            u = (state + gamma * dw) / (2 * (1 + beta * h))
            return u + sqrt(u**2 + alpha * h / (1 + beta * h))
    y = max(total**-0.25, state)
    return y + (alpha / y - beta * y) * h + gamma * dw


def x_of(scheme, state):
    return state**2 if scheme in ("implicit", "projected") else max(state, 0)


def x_zero(model, dt_max):
    return model["theta"] * (1 - exp(-model["kappa"] * dt_max)) / 2


def adaptive_step(scheme, model, x, dt_max):
    """Its length before any stop, and whether it is soft."""
    kappa, theta = model["kappa"], model["theta"]
    alpha = (4 * kappa * theta - model["sigma"] ** 2) / 8
    if alpha >= 0:
        return dt_max / (1 + 3 * exp(-3 / theta * x)), False
    if x < x_zero(model, dt_max) * (1 - 1e-12):
        return log((theta - x) / (theta - x_zero(model, dt_max))) / kappa, True
    safe = 0.95 * x / (-2 * alpha)
    return min(dt_max, safe if scheme == "splitting" else log1p(kappa * safe) / kappa), False


def path(scheme, mesh, model, dt_max, seed, number):
    """(t, x) up to time 1, from x0 = 0."""
    noise, t, state = normals(seed, number), 0.0, 0.0
    yield t, 0.0
    while t < 1 - 1e-12:
        h, soft = (dt_max, False)
        if mesh == "adaptive":
            h, soft = adaptive_step(scheme, model, x_of(scheme, state), dt_max)
        h = min(h, 1 - t)
        dw, t = sqrt(h) * next(noise), t + h
        if soft:
            state = model["theta"] + (state - model["theta"]) * exp(-model["kappa"] * h)
        else:
            state = step(scheme, model, state, h, dw, round(1 / dt_max))
        yield t, x_of(scheme, state)
