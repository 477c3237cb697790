"""Independent random streams from one `random_state`."""

import zlib
from typing import Any, TypeAlias

import numpy as np
from sklearn.base import clone

from ..estimators import is_integer

Seed: TypeAlias = int | np.random.Generator | np.random.RandomState | None


def stream(random_state: Seed, purpose: str) -> np.random.SeedSequence:
    """Return the seed for one use of chance.

    Each purpose gets its own stream: a statistic that was built from the random
    numbers that later calibrate it would not keep its level.
    """
    entropy: int | None
    if isinstance(random_state, np.random.Generator | np.random.RandomState):
        entropy = int.from_bytes(random_state.bytes(16), "little")
    elif random_state is None:
        entropy = None
    elif is_integer(random_state) and random_state >= 0:
        entropy = int(random_state)
    else:
        raise ValueError(
            "random_state must be None, an integer of at least 0, or a NumPy "
            f"Generator or RandomState; got {random_state!r}."
        )
    return np.random.SeedSequence(entropy, spawn_key=(zlib.crc32(purpose.encode()),))


def substream(seed: np.random.SeedSequence, number: int) -> np.random.Generator:
    """Return the generator for one numbered piece of work, wherever it runs."""
    key = (*seed.spawn_key, number)
    return np.random.default_rng(np.random.SeedSequence(seed.entropy, spawn_key=key))


def seeded(estimator: Any, rng: np.random.Generator, *, keep_set: bool) -> Any:
    """Return a clone with new seeds, nested ones too: in all, or in those left None."""
    seeds = {
        name: int(rng.integers(2**32))
        for name, value in estimator.get_params().items()
        if name.rpartition("__")[2] == "random_state"
        and (value is None or not keep_set)
    }
    return clone(estimator).set_params(**seeds)
