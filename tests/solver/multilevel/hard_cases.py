"""Expectations that coarse levels would get wrong, with their right answers."""

import numpy as np
from scipy.integrate import solve_ivp

from tests.harness.specs import expectation

STILL = {"alpha": 1, "rho": None, "noise_amplitude": 0, "final_time": 1}
FLAT = STILL | {"boundary": "neumann", "initial": 0}
MASS = {"observables": {"mass": "u"}}
WAVES = np.arange(1, 200_001) * np.pi


def linear_square(rate, rho, alpha, diffusivity, final_time):
    """E‖u‖² for f = rate · u, from rest, on the unit interval."""
    decay = diffusivity * WAVES ** (2 * alpha) - rate
    rest = WAVES[-1] ** (1 - 4 * rho - 2 * alpha) / (2 * np.pi * diffusivity * (4 * rho + 2 * alpha - 1))
    return np.sum(WAVES ** (-4 * rho) * -np.expm1(-2 * decay * final_time) / (2 * decay)) + rest


def pulse_height(start, end, mu):
    return (np.exp(-mu * (1 - end)) - np.exp(-mu * (1 - start))) / mu


def stiff_ode():
    return solve_ivp(lambda t, u: 300 * (np.cos(3 * t) - u**3), (0, 1), [2.0], "Radau", rtol=1e-10, atol=1e-12).y[0, -1]


# The job, and the equation's own value.
HARD = {
    "stiff damping": (
        expectation({"alpha": 1, "rho": 0, "reaction": "-400*u", "initial": 0, "diffusivity": 0.05}, tolerance=2e-3),
        linear_square(-400, 0, 1, 0.05, 0.2),
    ),
    "stiff cubic": (
        expectation(
            STILL | {"reaction": "300*(cos(3t) - u^3)", "initial": 2, "boundary": "neumann"},
            points=[0.3],
            tolerance=1e-5,
        ),
        stiff_ode(),
    ),
    "stiff double well": (
        expectation(
            {"alpha": 1, "rho": 0.5, "noise_amplitude": 0.1, "final_time": 1, "diffusivity": 0.01}
            | {"reaction": "100*(u - u^3)", "initial": "0.5*sin(pi*x)"},
            points=[0.5],
            tolerance=3e-3,
        ),
        1.0,
    ),
    "a high mode": (
        expectation(STILL | {"reaction": 0, "initial": "sin(200 pi x)", "diffusivity": 1e-6}),
        np.exp(-2e-6 * (200 * np.pi) ** 2) / 2,
    ),
    "a short pulse": (
        expectation(
            STILL | {"reaction": "100*(0.3 < t < 0.31)*sin(pi*x)", "initial": 0, "diffusivity": 0.1},
            points=[0.5],
            tolerance=0.01,
        ),
        100 * pulse_height(0.3, 0.31, 0.1 * np.pi**2),
    ),
    "a narrow heater": (
        expectation(
            STILL | {"reaction": "10*(0.45 < x < 0.55)", "initial": 0, "final_time": 3}, tolerance=1e-5, **MASS
        ),
        0.1245833,
    ),
    # Each of these jumps lies just beside a node of every coarse level, so that sampling it errs alike on all.
    "a source that ends beside a step": (
        expectation(FLAT | {"reaction": "t < 0.5003"}, tolerance=1e-5, **MASS),
        0.5003,
    ),
    "a rate that ends beside a step": (
        expectation(FLAT | {"reaction": "u*(t < 0.5003)", "initial": 1}, tolerance=1e-5, **MASS),
        np.exp(0.5003),
    ),
    "noise that ends beside a step": (
        expectation(
            FLAT | {"reaction": 0, "scalar_noise": True, "noise_amplitude": 1, "noise_factor": "t < 0.485"},
            tolerance=7e-3,
        ),
        0.485,
    ),
    "a source that ends beside a node": (
        expectation(FLAT | {"reaction": "x < 0.5003"}, tolerance=1e-5, **MASS),
        0.5003,
    ),
    "initial data that ends beside a node": (
        expectation(FLAT | {"reaction": 0, "initial": "x < 0.50003"}, tolerance=1e-6, **MASS),
        0.50003,
    ),
    "a rate that ends beside a node": (
        expectation(FLAT | {"reaction": "u*(x < 0.5003)", "initial": 1, "diffusivity": 1e6}, tolerance=1e-5, **MASS),
        np.exp(0.5003),
    ),
    "an observable that ends beside a node": (
        expectation(FLAT | {"reaction": 1}, observables={"left": "u*(x < 0.5003)"}, tolerance=1e-5),
        0.5003,
    ),
    "a level set that ends beside a node": (
        expectation(
            FLAT | {"reaction": 0, "initial": "cos(pi x)", "diffusivity": 1e-9},
            observables={"high": "u > 0.003"},
            tolerance=5e-4,
        ),
        np.arccos(0.003) / np.pi,
    ),
    "a pinned front": (
        expectation(
            STILL
            | {
                "final_time": 200,
                "reaction": "u*(1 - u)*(u - 0.4)",
                "initial": "(1 - tanh((x - 30)/2))/2",
                "lengths": [200],
            },
            tolerance=0.3,
            **MASS,
        ),
        55.5,
    ),
    "a narrow observable": (
        expectation(
            STILL | {"reaction": 0, "initial": "sin(pi x)", "diffusivity": 0.1},
            observables={"slit": "100 u exp(-(x - 0.3)^2/1e-5)"},
        ),
        100 * np.sqrt(1e-5 * np.pi) * np.sin(0.3 * np.pi) * np.exp(-(0.1 + 2.5e-6) * np.pi**2),
    ),
    "a random start": (
        expectation(
            STILL | {"reaction": "u", "initial": 0, "initial_eigenvalues": "1", "diffusivity": 0.01}, tolerance=0.2
        ),
        np.sum(np.exp(2 - 0.02 * WAVES**2)),
    ),
    "a probe": (
        expectation({"reaction": "-u", "initial": "sin(pi x)", "rho": 0.05}, points=[0.3], tolerance=1e-4),
        np.sin(0.3 * np.pi) * np.exp(-0.2 * (1 + np.pi**1.2)),
    ),
    "stratonovich": (
        expectation(
            {"rho": None, "scalar_noise": True, "noise_factor": "u", "calculus": "stratonovich", "reaction": 0},
            tolerance=2e-3,
        ),
        np.exp(0.4 - 0.4 * (2 * np.pi) ** 1.2) / 2,
    ),
}
