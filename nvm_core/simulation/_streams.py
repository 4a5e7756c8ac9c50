"""Random streams. Each belongs to one run or one replica, however the work is divided.

A replica has a stream of *picks* (which agent, which neighbour), computed from the number of the
attempt with SplitMix64. Each run has its own stream of *coins*, from xoshiro128+.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from nvm_core.simulation._compile import inlined
from nvm_core.simulation._lanes import Vector, to_float32

#: A coin is uniform between 0 and this number.
COIN_RANGE = 2.0**31

_SEED_RANGE = 2**63  # A seed must fit in a NetCDF attribute.
_PICKS, _START, _RARE_FLIPS = range(3)


def resolve_seed(rng: Any) -> int:
    """Turn an ``rng`` argument into the whole number that, given as ``rng``, repeats the run."""
    if isinstance(rng, float) and rng.is_integer():
        rng = int(rng)
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        allowed = "None, a whole number of at least 0 or a numpy.random.Generator"
        raise type(error)(f"rng must be {allowed}, got {rng!r}") from None
    state, drawn = generator.bit_generator.state, int(generator.integers(_SEED_RANGE))
    seed = getattr(generator.bit_generator.seed_seq, "entropy", None)
    if isinstance(seed, int | np.integer) and seed < _SEED_RANGE:
        unused = state == np.random.default_rng(seed).bit_generator.state
        return int(seed) if unused else drawn
    return drawn


@dataclass(frozen=True)
class Streams:
    """All the randomness of one call.

    ``salt`` comes from the state that a run continues, so that reusing a seed does not reuse the
    random numbers that made that state.
    """

    seed: int
    salt: int = 0

    def pick_key(self, replica: int) -> np.uint64:
        return np.uint64(self._generator(_PICKS, replica).bit_generator.random_raw())

    def start(self, point: int, replica: int) -> tuple[NDArray[np.int32], np.random.Generator]:
        """The first state of a run's coins, and the source of its initial condition."""
        generator = self._generator(_START, point, replica)
        return generator.integers(-(2**31), 2**31, size=4, dtype=np.int32), generator

    def rare_flips(self, point: int, replica: int, attempts: int) -> np.random.Generator:
        return self._generator(_RARE_FLIPS, point, replica, attempts)

    def _generator(self, *name: int) -> np.random.Generator:
        sequence = np.random.SeedSequence(self.seed, spawn_key=(self.salt, *name))
        return np.random.Generator(np.random.PCG64(sequence))


@inlined
def pick_bits(key: np.uint64, attempt: int) -> np.uint64:
    z = key + np.uint64(attempt) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@intrinsic
def choose(_: Any, bits: Any, count: Any) -> Any:
    """Turn 64 random bits into a choice among ``count``, and the bits that are left over."""
    result = types.Tuple((types.int64, types.uint64))

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(value, wide) for value in values))
        halves = builder.lshr(product, wide(64)), product
        return context.make_tuple(
            builder, result, [builder.trunc(h, values[0].type) for h in halves]
        )

    return result(types.uint64, types.int64), emit


@inlined
def toss(state: tuple[Vector, Vector, Vector, Vector]) -> tuple[Vector, Any]:
    """Return one coin for each lane, and the next state."""
    s0, s1, s2, s3 = state
    # The midpoint keeps a coin above 0, which would flip an agent whose chance is all but nil.
    coin = to_float32((s0 + s3) >> 1) + 0.5
    s2, s3 = s2 ^ s0, s3 ^ s1
    return coin, (s0 ^ s3, s1 ^ s2, s2 ^ (s1 << 9), (s3 << 11) | (s3 >> 21))
