"""Modified equinoctial elements p, f, g, h, k, L (Walker, Ireland and Owens, 1985), with GM = 1."""

from functools import cache

import casadi as ca
import numpy as np

from kernels.jit import Floats
from survey.refine.transcription.arrays import Layout, each_row

ELEMENTS = Layout(p=1, f=1, g=1, h=1, k=1, longitude=1)


def from_cartesian(states: Floats) -> Floats:
    """The elements of each row of positions and velocities. L lies within ±π."""
    r, v = states[:, :3], states[:, 3:6]
    momentum = np.cross(r, v)
    size = np.linalg.norm(momentum, axis=1)
    h, k = -momentum[:, 1] / (size + momentum[:, 2]), momentum[:, 0] / (size + momentum[:, 2])
    axes = np.array([[1 - k * k + h * h, 2 * h * k, -2 * k], [2 * h * k, 1 + k * k - h * h, 2 * h]])
    axes /= 1 + h * h + k * k
    apse = np.cross(v, momentum) - r / np.linalg.norm(r, axis=1, keepdims=True)
    (f, g), (x, y) = (np.einsum("ajn,nj->an", axes, vector) for vector in (apse, r))
    return np.column_stack([size**2, f, g, h, k, np.arctan2(y, x)])


def along_path(states: Floats) -> Floats:
    """The elements of successive states, with L running on through whole turns."""
    elements = from_cartesian(states)
    longitude = ELEMENTS.split(elements).longitude
    longitude[:] = np.unwrap(longitude)
    return elements


def local_axes(states: Floats) -> Floats:
    """For each position and velocity, the radial, transverse and normal directions as rows."""
    radial, normal = states[:, :3], np.cross(states[:, :3], states[:, 3:6])
    axes = np.stack([radial, np.cross(normal, radial), normal], axis=1)
    return axes / np.linalg.norm(axes, axis=2, keepdims=True)


def to_cartesian(elements: ca.SX) -> tuple[ca.SX, ca.SX, ca.SX, ca.SX]:
    """Radius, position, velocity, and a matrix of the radial, transverse and normal directions."""
    p, f, g, h, k, longitude = ca.vertsplit(elements)
    cos, sin, scale = ca.cos(longitude), ca.sin(longitude), 1 / (1 + h * h + k * k)
    first = scale * ca.vertcat(1 - k * k + h * h, 2 * h * k, -2 * k)
    second = scale * ca.vertcat(2 * h * k, 1 + k * k - h * h, 2 * h)
    normal = scale * ca.vertcat(2 * k, -2 * h, 1 - h * h - k * k)
    radial, transverse = cos * first + sin * second, cos * second - sin * first
    w = 1 + f * cos + g * sin
    velocity = ((f * sin - g * cos) * radial + w * transverse) / ca.sqrt(p)
    return p / w, p / w * radial, velocity, ca.horzcat(radial, transverse, normal)


@cache
def _position() -> ca.Function:
    elements = ca.SX.sym("elements", 6)
    return ca.Function("position", [elements], [to_cartesian(elements)[1]])


def positions(elements: Floats) -> Floats:
    """The position for each row of elements."""
    return each_row(_position(), elements)[0]


def element_rates(elements: ca.SX, acceleration: ca.SX) -> ca.SX:
    """Gauss's variational equations, for a radial, transverse and normal acceleration."""
    p, f, g, h, k, longitude = ca.vertsplit(elements)
    cos, sin, root = ca.cos(longitude), ca.sin(longitude), ca.sqrt(p)
    w = 1 + f * cos + g * sin
    radial, transverse, normal = root * acceleration[0], *ca.vertsplit(root / w * acceleration[1:])
    twist, tilt = (h * sin - k * cos) * normal, (1 + h * h + k * k) / 2 * normal
    return ca.vertcat(
        2 * p * transverse,
        radial * sin + ((w + 1) * cos + f) * transverse - g * twist,
        -radial * cos + ((w + 1) * sin + g) * transverse + f * twist,
        tilt * cos,
        tilt * sin,
        w * w / (p * root) + twist,
    )
