"""The exact constrained optimum, found through its dual, with products by a covariance alone."""

from collections.abc import Callable

import numpy as np

from foresum.arrays import BoolArray, FloatArray


def minimise(
    product: Callable[[FloatArray], FloatArray],
    slack: FloatArray,
    bounded: BoolArray,
    scaling: FloatArray,
    tolerance: FloatArray,
    most_products: int,
) -> FloatArray | None:
    """Minimise x' H x / 2 + slack' x with x >= 0 where `bounded`; None if the work runs out.

    x holds the multipliers, so the gradient H x + slack is how far each constraint is from being
    met. Conjugate gradients run on the multipliers that are off their bound, and start again
    whenever that set changes. `scaling` is about 1 / diag(H).
    """
    x, gradient = np.zeros(len(slack)), slack.copy()
    direction, previous = np.zeros(len(slack)), np.inf
    free = ~bounded
    while most_products > 0:
        unmet = np.where(bounded & (x == 0), np.minimum(gradient, 0), gradient)
        if (np.abs(unmet) <= tolerance).all():
            return x
        inside, outside = (np.vdot(part * scaling, part) for part in (unmet * free, unmet * ~free))
        if outside > inside or previous == np.inf:
            free, previous = ~bounded | (x > 0) | (gradient < 0), np.inf
        descent = -scaling * gradient * free
        size = -float(np.vdot(descent, gradient))
        direction, previous = descent + size / previous * direction, size
        bend = product(direction)
        most_products -= 1
        curvature = np.vdot(direction, bend)
        if not curvature > 0:
            return None
        length = -np.vdot(direction, gradient) / curvature
        crossing = bounded & (x + length * direction < 0)
        if not crossing.any():
            x, gradient = x + length * direction, gradient + length * bend
            continue
        # Cutting the whole step off at the bounds frees many constraints at once; if that is no
        # better than stopping at the first bound, stop there.
        cut = np.where(crossing, 0.0, x + length * direction)
        cut_gradient = product(cut) + slack
        most_products -= 1
        room = np.full(len(x), np.inf)
        room[crossing] = x[crossing] / -direction[crossing]
        x = np.where(room == room.min(), 0.0, x + room.min() * direction)
        gradient = gradient + room.min() * bend
        if np.vdot(cut, cut_gradient + slack) < np.vdot(x, gradient + slack):
            x, gradient = cut, cut_gradient
        previous = np.inf
    return None
