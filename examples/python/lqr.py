"""Designs LQR gains for a sweep of weights, and proves how far each lets a stage be pushed."""

from pathlib import Path

import control
import numpy as np

import ctrc

DESIGN = Path(__file__).with_name("stage.ctr")

spring = control.ss([[0, 1], [-4, -0.8]], [[0], [1]], np.eye(2), 0)
plant = control.c2d(spring, 0.05)

for weight in [10, 100, 1000]:
    K, _, _ = control.dlqr(plant, np.diag([weight, 1]), 1)

    # In floats, the worst push moves the stage by the sum of its impulse response.
    loop = plant.A - plant.B @ K
    worst = sum(abs((np.linalg.matrix_power(loop, k) @ plant.B)[0, 0]) for k in range(1000))

    bound = f"{1010 * worst:.1f} [mm]"
    report = ctrc.check(DESIGN, set={"A": plant.A, "B": plant.B, "K": K, "bound": bound})
    print(f"weight {weight:4}: within {bound} for all time is {report.verdict}")
