"""Flight on an engine with no limits, paying for the square of its acceleration.

This problem is nearly linear and quadratic, so it converges from a rough spiral in a few steps, and its
solution thrusts in about the right places and directions.
"""

from dataclasses import dataclass
from functools import cache
from types import SimpleNamespace
from typing import Self

import casadi as ca
import numpy as np
from scipy.integrate import cumulative_trapezoid

from kernels.jit import Floats
from survey.mission.refinement import Spacecraft
from survey.refine.dynamics.engine import rating
from survey.refine.dynamics.equinoctial import element_rates, to_cartesian
from survey.refine.dynamics.flight import Flight
from survey.refine.dynamics.gravity import Sky
from survey.refine.dynamics.thrust import STATE_BOUNDS, STATES, Sketch
from survey.refine.dynamics.units import SPEED_KM_S
from survey.refine.problem.draft import Draft
from survey.refine.transcription.arrays import Layout
from survey.refine.transcription.phases import Dynamics, Point

_CONTROLS, _OUTPUTS = Layout(acceleration=3), Layout(time=1, position=3, velocity=3, mass=1)
_ENERGY_PRICE = 1e3  # which brings the cost of a typical engine's acceleration near to one
_LEAST_MASS = 0.3  # a start that would burn more is a poor guide to the mass


def _energy(control: SimpleNamespace, _: SimpleNamespace) -> tuple[ca.SX, ca.SX]:
    return ca.SX(0, 1), _ENERGY_PRICE * ca.sumsqr(control.acceleration)


@cache
def _dynamics() -> Dynamics:
    at, no_data = Point(STATES, _CONTROLS), ca.SX(0, 1)
    rates = at.duration * STATES.column(elements=element_rates(at.state.elements, at.control.acceleration), mass=0.0)
    _, r, v, _ = to_cartesian(at.state.elements)
    outputs = at.function(no_data, _OUTPUTS.column(time=at.time, position=r, velocity=v, mass=at.state.mass))
    return Dynamics(at, at.function(no_data, ca.densify(rates)), _OUTPUTS, outputs, STATE_BOUNDS, steering=_energy)


@dataclass(frozen=True, eq=False, kw_only=True)
class LeastEnergy(Flight):
    @classmethod
    def coasting(cls, sky: Sky, times: tuple[float, float], mesh: Floats, elements: Floats) -> Self:
        states, controls = STATES.rows(len(mesh), elements=elements, mass=1.0), _CONTROLS.rows(len(mesh))
        return cls(_dynamics(), lambda at: np.empty((len(at), 0)), times, mesh, states, controls, sky=sky)


def sketches(draft: Draft, spacecraft: Spacecraft) -> dict[int, Sketch]:
    """The accelerations of a least-energy draft, with the mass that they would leave on the spacecraft's engine."""
    sketched, mass = {}, np.ones(1)
    for k, arc in draft.arcs.items():
        flight, wanted = arc.cruise, arc.cruise.control.acceleration
        delta_v = cumulative_trapezoid(np.linalg.norm(wanted, axis=1), flight.mesh * flight.duration, initial=0.0)
        mass = np.maximum(mass[-1] * np.exp(-delta_v * SPEED_KM_S / rating(spacecraft).exhaust_speed_km_s), _LEAST_MASS)
        states = STATES.rows(len(mass), elements=flight.state.elements, mass=mass)
        sketched[k] = Sketch(flight.times, flight.mesh, states, wanted)
    return sketched
