"""Seeded random systems, equations with operator terms, and equations with boundary values: a third of each.

The linear ones come with their moments in closed form. All run to T = 1.
"""

from dataclasses import dataclass

import numpy as np

from benchmarks.calibration.linear_answers import FAMILIES, Lift, Moments, lifted, one_mode, variances, wavenumbers
from benchmarks.calibration.random_problems import NONLINEAR, log_uniform

TIMES = [0.5, 1]
NAMES = ("u", "v", "w")
QUIET = {"noise_amplitude": 0}


@dataclass
class Problem:
    fields: dict
    probe: list[float]
    answer: Moments | None = None


def _uniform(rng, low, high):
    return round(rng.uniform(low, high), 2)


def _probe(rng, lengths):
    return [round(rng.uniform(0.1, 0.9) * side, 2) for side in lengths]


def _power_law(rng, alpha, gammas, amplitude, dimension=1):
    """Noise that gives a component with this power a regularity in the range `gammas`, or more if it is white."""
    rho = max(0, round((rng.uniform(*gammas) - alpha + dimension / 2) / 2, 2))
    return {"rho": rho, "noise_amplitude": amplitude}


def _noise_of(fields, eigenvalues):
    """q of each mode. A constant mode has none, unless the noise is white."""
    rho = fields.get("rho", 0)
    is_silent = (eigenvalues == 0) & (rho > 0)
    return fields["noise_amplitude"] ** 2 * np.where(is_silent, 0, np.maximum(eigenvalues, 1e-9) ** (-2.0 * rho))


def _sizes(rng, count):
    """In a third of the systems the components differ in size by up to a million."""
    return [log_uniform(rng, 1e-3, 1e3) for _ in range(count)] if rng.random() < 1 / 3 else [1.0] * count


def _diffusions(rng, count, least):
    """The first always diffuses."""
    diffuses = [index == 0 or rng.random() < 0.7 for index in range(count)]
    return [{"alpha": _uniform(rng, 0.4, 1), "diffusivity": log_uniform(rng, least, 0.5) * each} for each in diffuses]


def _on_an_interval(rng, components, drifts_of, sizes, length=1.0, factors=None):
    """A linear problem that starts from one mode. `drifts_of` takes the modes' λ to [mode, component, component]."""
    boundary, probe = str(rng.choice(list(FAMILIES))), _probe(rng, [length])
    first, shape = FAMILIES[boundary]
    wave = max(first + int(rng.integers(3)), 1 if first == 0 else first)
    heights = np.array([float(f"{_uniform(rng, 0.3, 1) * size:.3g}") for size in sizes])
    for fields, height in zip(components, heights, strict=True):
        fields["initial"] = f"{height}*{shape.__name__}({wave}*pi*x/{length})"
    k, weights = wavenumbers(boundary, length)
    drift = drifts_of(np.array([wave * np.pi / length]) ** 2)[0]
    means, squares = one_mode(drift, heights, np.zeros(len(sizes)) if factors is None else factors, TIMES)
    squares = squares * length / 2
    if factors is None:
        noises = np.array([_noise_of(fields, k**2) for fields in components]).T
        squares += variances(drifts_of(k**2), noises, weights, TIMES)
    own = components[0] if len(components) == 1 else {"components": dict(zip(NAMES, components, strict=False))}
    answer = Moments(squares, means * shape(wave * np.pi * probe[0] / length))
    return Problem({"boundary": boundary, "lengths": [length]} | own, probe, answer)


def linear_system(rng):
    count = int(rng.choice([2, 2, 3]))
    sizes, components = _sizes(rng, count), _diffusions(rng, count, 0.02)
    coupling = rng.uniform(-1, 1, (count, count)) * log_uniform(rng, 0.5, 8) + np.diag(rng.uniform(-4, 1, count))
    coupling = np.vectorize(lambda value: float(f"{value:.2g}"))(coupling * np.divide.outer(sizes, sizes))
    noise = rng.choice(["all", "all", "all but one", "all but one", "scalar", "none"])
    silent = rng.integers(count) if noise == "all but one" else None
    factors = np.array([_uniform(rng, 0.1, 0.9) for _ in sizes]) if noise == "scalar" else None
    for index, (fields, size) in enumerate(zip(components, sizes, strict=True)):
        fields["reaction"] = " + ".join(f"({rate})*{name}" for rate, name in zip(coupling[index], NAMES, strict=False))
        if noise == "scalar":
            fields |= {"scalar_noise": True, "noise_factor": f"{factors[index]}*{NAMES[index]}"}
        elif noise == "none" or index == silent:
            fields |= QUIET
        else:
            power = fields["alpha"] if fields["diffusivity"] else 0
            fields |= _power_law(rng, power, (0.5, 1.8), log_uniform(rng, 0.1 * size, 2 * size))

    def drifts_of(eigenvalues):
        rates = np.array([fields["diffusivity"] * eigenvalues ** fields["alpha"] for fields in components]).T
        return coupling - rates[:, :, None] * np.eye(count)

    return _on_an_interval(rng, components, drifts_of, sizes, factors=factors)


# Each component's reaction and its mean start, in terms of components of size 1.
_KINETICS = (
    (("{u} - {u}^3 - {v}", 0), ("0.3*({u} - 0.5*{v} + 0.3)", 0)),  # FitzHugh–Nagumo
    (("1 + {u}^2*{v} - 3*{u}", 1), ("2*{u} - {u}^2*{v}", 2)),  # the Brusselator
    (("{u} - ({u} - 0.8*{v})*({u}^2 + {v}^2)", 0), ("{v} - (0.8*{u} + {v})*({u}^2 + {v}^2)", 0)),  # Ginzburg–Landau
    (("{u} - {u}^3 - {v}", 0), ("{u} - {v} - sin({w})", 0), ("tanh(2*{u}*{v}) - {w}", 0.5)),
)


def nonlinear_system(rng):
    kinetics = _KINETICS[rng.integers(len(_KINETICS))]
    sizes, components = _sizes(rng, len(kinetics)), _diffusions(rng, len(kinetics), 0.003)
    scaled = {name: name if size == 1 else f"({name}/{size})" for name, size in zip(NAMES, sizes, strict=False)}
    rate, boundary = log_uniform(rng, 0.5, 6), str(rng.choice(["neumann", "periodic", "dirichlet"]))
    noise = rng.choice(["all", "all but one", "multiplicative", "scalar", "none", "none"])
    silent = rng.integers(len(kinetics)) if noise == "all but one" else None
    for index, (fields, size, (reaction, mean)) in enumerate(zip(components, sizes, kinetics, strict=True)):
        wave = f"{'cos' if boundary == 'neumann' else 'sin'}({2 * rng.integers(1, 3)}*pi*x)"
        fields |= {"reaction": f"{rate * size:.3g}*({reaction.format(**scaled)})"}
        fields |= {"initial": f"{size}*({mean} + 0.6*{wave})"}
        amplitude, power = log_uniform(rng, 0.1, 0.5), fields["alpha"] if fields["diffusivity"] else 0
        if noise == "none" or index == silent:
            fields |= QUIET
        elif noise == "scalar":
            fields |= {"scalar_noise": True, "noise_factor": f"{amplitude}*{NAMES[index]}"}
        elif noise == "multiplicative":
            fields |= _power_law(rng, power, (1.3, 1.8), amplitude) | {"noise_factor": NAMES[index]}
        else:
            fields |= _power_law(rng, power, (0.8, 1.8), float(f"{amplitude * size:.2g}"))
    return Problem({"boundary": boundary, "components": dict(zip(NAMES, components, strict=False))}, _probe(rng, [1]))


def _maybe_noise(rng, alpha, gammas, most, dimension=1):
    is_noisy = rng.random() < 0.6
    return _power_law(rng, alpha, gammas, log_uniform(rng, most / 8, most), dimension) if is_noisy else dict(QUIET)


def linear_swift_hohenberg(rng):
    rate, excess, length = log_uniform(rng, 0.3, 4), _uniform(rng, -0.5, 0.5), float(rng.choice([6, 12, 25]))
    fields = {"reaction": f"{rate}*(({excess} - 1)*u - 2*laplace(u) - laplace(laplace(u)))"}
    fields |= _maybe_noise(rng, 2, (1.5, 2), 0.5)
    return _on_an_interval(rng, [fields], lambda at: rate * (excess - (1 - at[:, None, None]) ** 2), [1], length)


def cross_diffusion(rng):
    own = [log_uniform(rng, 0.02, 0.3) for _ in range(2)]
    cross = [float(f"{rng.uniform(-0.9, 0.9) * np.sqrt(np.prod(own)):.2g}") for _ in range(2)]
    turn = log_uniform(rng, 0.3, 4)
    components = [
        {"reaction": f"laplace({own[0]}*u + ({cross[0]})*v) - {turn}*v"} | _maybe_noise(rng, 1, (0.5, 1.8), 1),
        {"reaction": f"laplace({own[1]}*v + ({cross[1]})*u) + {turn}*u"} | _maybe_noise(rng, 1, (0.5, 1.8), 1),
    ]
    diffusion, coupling = np.array([[own[0], cross[0]], [cross[1], own[1]]]), np.array([[0, -turn], [turn, 0]])
    return _on_an_interval(rng, components, lambda at: coupling - at[:, None, None] * diffusion, [1, 1])


def anisotropic_diffusion(rng):
    along_x, along_y, rate = log_uniform(rng, 0.05, 0.5), log_uniform(rng, 0.005, 0.1), _uniform(rng, -3, 2)
    fields = {"reaction": f"{along_x}*u_xx + {along_y}*u_yy + ({rate})*u", "initial": "sin(pi*x)*sin(2*pi*y)"}
    fields |= {"lengths": [1, 1]} | _maybe_noise(rng, 1, (0.7, 1.8), 2, dimension=2)
    probe, (k, weights) = _probe(rng, [1, 1]), wavenumbers("dirichlet", 1)
    drifts = rate - np.add.outer(along_x * k**2, along_y * k**2).reshape(-1, 1, 1)
    noises = _noise_of(fields, np.add.outer(k**2, k**2).reshape(-1, 1))
    height = np.exp((rate - np.pi**2 * (along_x + 4 * along_y)) * np.array([TIMES]))
    squares = height**2 / 4 + variances(drifts, noises, np.outer(weights, weights).ravel(), TIMES)
    return Problem(fields, probe, Moments(squares, height * np.sin(np.pi * probe[0]) * np.sin(2 * np.pi * probe[1])))


def swift_hohenberg(rng):
    rate, excess, length = log_uniform(rng, 0.5, 10), _uniform(rng, 0.1, 0.8), float(rng.choice([12, 25]))
    fields = {"reaction": f"{rate}*(({excess} - 1)*u - 2*u_xx - u_xxxx - u^3)", "lengths": [length]}
    fields |= {"boundary": "periodic", "initial": f"0.5*cos({2 * rng.integers(1, 5)}*pi*x/{length}) + 0.1"}
    return Problem(fields | _maybe_noise(rng, 2, (1.5, 2), 0.4), _probe(rng, [length]))


def cahn_hilliard(rng):
    """With Cook's noise, or none."""
    mobility, width = log_uniform(rng, 0.005, 0.1), log_uniform(rng, 0.004, 0.05)
    fields = {"reaction": f"{mobility}*laplace(u^3 - u - {width}*laplace(u))", "boundary": "neumann"}
    fields["initial"] = f"{_uniform(rng, -0.3, 0.3)} + 0.4*cos({rng.integers(1, 4)}*pi*x)"
    amplitude = float(f"{np.sqrt(mobility) * log_uniform(rng, 0.02, 0.15):.2g}")
    noise = {"noise_eigenvalues": "lambda", "noise_amplitude": amplitude} if rng.random() < 0.5 else QUIET
    return Problem(fields | noise, _probe(rng, [1]))


def kuramoto_sivashinsky(rng):
    """Over up to 10 of its own units of time, before paths part."""
    rate, length = log_uniform(rng, 1, 10), float(rng.choice([12, 22, 40]))
    fields = {"reaction": f"{rate}*(-u*u_x - u_xx - u_xxxx)", "boundary": "periodic", "lengths": [length]}
    fields["initial"] = f"cos(2*pi*x/{length})*(1 + sin(2*pi*x/{length}))"
    return Problem(fields | _maybe_noise(rng, 2, (2, 3), 0.3), _probe(rng, [length]))


def _diffusion(rng, least):
    alpha = 1 if rng.random() < 0.4 else _uniform(rng, 0.4, 0.95)
    return {"alpha": alpha, "diffusivity": log_uniform(rng, least, 0.5)}


def _motion(rng):
    """The sway and the pace of boundary values, half of which are steady."""
    return _uniform(rng, 0.2, 1) * (rng.random() < 0.5), log_uniform(rng, 2, 30)


def linear_boundary_values(rng):
    boundary, fields, probe = str(rng.choice(list(FAMILIES))), _diffusion(rng, 0.02), _probe(rng, [1])
    lift = Lift(_uniform(rng, -1, 1), _uniform(rng, -2, 2), *_motion(rng))
    growth, share = _uniform(rng, -4, 1.5), int(rng.integers(2))
    line = f"({lift.level} + ({lift.slope})*x)"
    motion = f"*(1 + {lift.sway}*sin({lift.pace}*t))" if lift.sway else ""
    sides = (boundary.split("-") * 2)[:2]
    ends = [lift.slope if side == "neumann" else lift.level + end * lift.slope for end, side in enumerate(sides)]
    fields["boundary_values"] = [f"({value:g}){motion}" for value in ends] if rng.random() < 0.5 else line + motion
    fields |= {"boundary": boundary, "reaction": f"({growth})*u", "initial": f"{share}*{line}"}
    fields |= _maybe_noise(rng, fields["alpha"], (0.5, 1.8), 1)

    def rate_of(eigenvalues):
        return fields["diffusivity"] * eigenvalues ** fields["alpha"]

    squares, probes = lifted(lift, boundary, rate_of, growth, share, probe[0], TIMES)
    k, weights = wavenumbers(boundary, 1)
    spread = variances(growth - rate_of(k**2)[:, None, None], _noise_of(fields, k**2)[:, None], weights, TIMES)
    return Problem(fields, probe, Moments(squares + spread, probes))


def nonlinear_boundary_values(rng):
    """A quarter are on a square, and have no noise. A net flux needs α = 1 or a Dirichlet face."""
    fields, is_flat = _diffusion(rng, 0.005), rng.random() < 0.75
    boundaries = [str(rng.choice(list(FAMILIES)))] + ([] if is_flat else [str(rng.choice([*FAMILIES, "periodic"]))])
    takes_flux = fields["alpha"] == 1 or any("dirichlet" in name for name in boundaries)
    shape = f"{_uniform(rng, -1, 1)} + ({_uniform(rng, -1, 1)})*x{'^2' * takes_flux}"
    shape += "" if is_flat else " + 0.5*x*cos(2*pi*y)"
    sway, pace = _motion(rng)
    fields["boundary_values"] = f"({shape})*(1 + {sway}*sin({pace}*t))" if sway else shape
    fields |= {"boundary": boundaries, "lengths": [1] * len(boundaries), "initial": str(rng.choice([shape, "0"]))}
    fields["reaction"] = str(rng.choice(NONLINEAR)).format(c=log_uniform(rng, 0.5, 10))
    fields |= _maybe_noise(rng, fields["alpha"], (0.8, 1.8), 0.7) if is_flat else QUIET
    return Problem(fields, _probe(rng, fields["lengths"]))


# By family: those with a closed form, and those without.
MAKERS = {
    "systems": ([linear_system], [nonlinear_system]),
    "operators": (
        [linear_swift_hohenberg, cross_diffusion, anisotropic_diffusion],
        [swift_hohenberg, cahn_hilliard, kuramoto_sivashinsky],
    ),
    "boundary values": ([linear_boundary_values], [nonlinear_boundary_values]),
}


def system_problem(number, is_linear):
    """Its family, the problem, and the generator for further choices."""
    rng, family = np.random.default_rng(number), list(MAKERS)[number % len(MAKERS)]
    makers = MAKERS[family][0 if is_linear else 1]
    problem = makers[rng.integers(len(makers))](rng)
    problem.fields = {"final_time": TIMES[-1], "lengths": [1]} | problem.fields
    return family, problem, rng
