"""The bootstrap's default step, c = tau * sqrt(T), and where its level is in doubt.

The constants come from simulation; docs/validation.md has the resulting sizes.
"""

import math
from collections.abc import Sequence

from ._alignment import Alignment

_FEWEST_GROUPS = 20
_LEVEL = "The level of the numerical bootstrap is approximate, and may not hold here:"


def automatic_step(alignments: Sequence[Alignment]) -> float:
    size = min(each.size / each.design_effect for each in alignments)
    # A short step is conservative. A long one fits the noise, and the excess adds up
    # over the terms. Growth slows once the step would outrun the bootstrap's window.
    step = min(0.43 * size ** (1 / 3), 3.1 * size ** (1 / 12)) / len(alignments) ** 0.1
    # On a lattice, the worst case is a spacing about as large as the noise.
    for coarseness in map(_coarseness, alignments):
        if coarseness > 0.3:
            step = min(step, 0.3 if coarseness < 2.5 else 1.5)
    return step


def caveats(
    alignments: Sequence[Alignment], step_ratio: float, n_groups: float | None
) -> tuple[str, ...]:
    """`step_ratio` is the step that is used over the automatic one."""
    reasons = []
    if max(map(_coarseness, alignments)) > 0.1:
        reasons.append(
            "the data has many tied values, and the theory is for continuous data. "
            "Check it with model_selection.select_tau_n."
        )
    if min(alignment.size for alignment in alignments) < 50:
        reasons.append("it needs about 100 rows a sample, or more.")
    if n_groups is not None and n_groups < _FEWEST_GROUPS - 0.5:
        reasons.append(
            f"it needs about {_FEWEST_GROUPS} groups a sample, and one has the "
            f"weight of only {n_groups:.0f} equal groups."
        )
    if step_ratio > 1.5:
        reasons.append(f"tau_n is {step_ratio:.2g} times the automatic one.")
    return tuple(f"{_LEVEL} {reason}" for reason in reasons)


def _coarseness(alignment: Alignment) -> float:
    """Return the usual jump of the distribution function, in standard errors."""
    return alignment.lattice_jump * math.sqrt(alignment.size)
