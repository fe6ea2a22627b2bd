"""Generators side by side (see kernels.py), and the room that they fill."""

import numpy as np

from mcfkit_crude import kernels
from mcfkit_crude.kernels import Floats, Words

_LINE = 64
"""The bytes in a cache line."""


def aligned(size: int) -> Words:
    """Empty words that start at a cache line, so that no vector straddles two."""
    room = np.empty(size + _LINE // 8, np.uint64)
    return room[-room.__array_interface__["data"][0] % _LINE // 8 :][:size]


def seeded(generator: np.random.Generator) -> Words:
    state = aligned(4 * kernels.STRIDE)
    state[:] = generator.bit_generator.random_raw(len(state))
    return state


def room_for(uniforms: int) -> Floats:
    return aligned(uniforms + kernels.ROUND).view(np.float64)


def uniforms(state: Words, room: Floats, dimension: int, n: int) -> Floats:
    """Uniforms written into `room`."""
    kernels.fill_uniforms(state, room, dimension * n)
    return room[: dimension * n].reshape(dimension, n)
