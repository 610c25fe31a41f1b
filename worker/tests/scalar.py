"""The generator and the schemes again, in plain Python and straight from the formulas."""

from math import cos, erfc, exp, log, log1p, log2, pi, sin, sqrt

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


def high_order_step(model, x, h, dw, area):
    kappa, theta, sigma = model["kappa"], model["theta"], model["sigma"]
    noises = dw / 2 + sqrt(3) * area, dw / 2 - sqrt(3) * area
    if x * exp(-kappa * h) < max(3 - 4 * kappa * theta / sigma**2, 0) ** 2 / 2 * sigma**2 * h:
        for w in noises:
            x = step("splitting_matched", model, x, h / 2, w)
        return x

    def drift(x, t):
        level = theta - sigma**2 / (4 * kappa)
        return max(level + (x - level) * exp(-kappa * t), 0)

    x = drift(x, h * (3 - sqrt(3)) / 6)
    for w, t in zip(noises, (h / sqrt(3), h * (3 - sqrt(3)) / 6), strict=True):
        x = drift((sqrt(x) + sigma * w / 2) ** 2, t)
    return x


def high_order_moments(model, steps):
    """The first three cumulants at time 1, for δ ≥ 3."""
    kappa, h, outer = model["kappa"], 1 / steps, (3 - sqrt(3)) / 6
    level, noise = model["theta"] - model["sigma"] ** 2 / (4 * kappa), model["sigma"] ** 2 * h / 8
    mean, variance, third = model["x0"], 0.0, 0.0
    for share, spread in [(outer, noise), (1 / sqrt(3), noise), (outer, 0)] * steps:
        decay = exp(-kappa * h * share)
        mean, variance = level + (mean - level) * decay, variance * decay**2
        third = third * decay**3 + 12 * spread * variance + 24 * spread**2 * mean + 8 * spread**3
        mean, variance = mean + spread, variance + 4 * spread * mean + 2 * spread**2
    return mean, variance, third


def graded_step(model, x, t, dt_max):
    """With the default settings, from x0 = 0 to time 1."""
    dimension = 4 * model["kappa"] * model["theta"] / model["sigma"] ** 2
    power, depth = 0.45 if dimension > 3 else 0.6, round(-log2(dt_max) * (1 + (dimension > 1.5)))
    h, mean = dt_max, model["theta"] * (1 - exp(-model["kappa"]))
    for _ in range(depth):
        if h > dt_max * (x / mean) ** power or abs(t / h - round(t / h)) > 1e-6:
            h /= 2
    return h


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
        elif mesh == "graded":
            h = graded_step(model, x_of(scheme, state), t, dt_max)
        h = min(h, 1 - t)
        area = sqrt(h / 12) * next(noise) if scheme == "splitting_high_order" else None
        dw, t = sqrt(h) * next(noise), t + h
        if soft:
            state = model["theta"] + (state - model["theta"]) * exp(-model["kappa"] * h)
        elif area is not None:
            state = high_order_step(model, state, h, dw, area)
        else:
            state = step(scheme, model, state, h, dw, round(1 / dt_max))
        yield t, x_of(scheme, state)
