"""What the model kernels share: one step of least squares, and a check on roots."""

import numpy as np

from foresum.arrays import FloatArray
from foresum.compiled import kernel, summing_kernel


@summing_kernel
def dot(left: FloatArray, right: FloatArray) -> float:
    total = 0.0
    for t in range(len(left)):
        total += left[t] * right[t]
    return total


@summing_kernel
def normal_equations(
    jacobian: FloatArray, errors: FloatArray, gram: FloatArray, gradient: FloatArray
) -> None:
    """Fill J J' and J e from a (parameters, time) Jacobian."""
    size, length = jacobian.shape
    for i in range(size):
        total = 0.0
        for t in range(length):
            total += jacobian[i, t] * errors[t]
        gradient[i] = total
        for j in range(i + 1):
            total = 0.0
            for t in range(length):
                total += jacobian[i, t] * jacobian[j, t]
            gram[i, j] = gram[j, i] = total


@kernel
def damped_step(
    gram: FloatArray,
    gradient: FloatArray,
    damping: float,
    point: FloatArray,
    lower: FloatArray,
    upper: FloatArray,
) -> FloatArray:
    """The point one Levenberg-Marquardt step away, with the bounds as an active set.

    A parameter that the step would carry past a bound is put on it, and the rest are solved again.
    """
    size = len(point)
    step = np.zeros(size)
    free = np.empty(size, dtype=np.int64)
    count = 0
    for i in range(size):
        pushed_out = point[i] <= lower[i] if gradient[i] > 0 else point[i] >= upper[i]
        if not pushed_out and gram[i, i] > 0:
            free[count] = i
            count += 1
    factor, solved = np.empty((size, size)), np.empty(size)
    while count:
        for a in range(count):
            i = free[a]
            right = -gradient[i]
            for j in range(size):
                right -= gram[i, j] * step[j]
            for b in range(a + 1):
                total = gram[i, free[b]]
                for c in range(b):
                    total -= factor[a, c] * factor[b, c]
                if b < a:
                    factor[a, b] = total / factor[b, b]
                    right -= factor[a, b] * solved[b]
                else:
                    factor[a, a] = np.sqrt(max(total, 0.0) + damping * gram[i, i])
            solved[a] = right / factor[a, a]
        for a in range(count - 1, -1, -1):
            for b in range(a + 1, count):
                solved[a] -= factor[b, a] * solved[b]
            solved[a] /= factor[a, a]
        inside = 0
        for a in range(count):
            i = free[a]
            if lower[i] <= point[i] + solved[a] <= upper[i]:
                free[inside] = i
                inside += 1
            else:
                step[i] = (lower[i] if solved[a] < 0 else upper[i]) - point[i]
        if inside == count:
            for a in range(count):
                step[free[a]] = solved[a]
            break
        count = inside
    for i in range(size):
        step[i] = min(max(point[i] + step[i], lower[i]), upper[i])
    return step


@kernel
def roots_outside(coefficients: FloatArray, radius: float) -> bool:
    """Whether every root of 1 + c[0] z + c[1] z^2 + ... lies beyond `radius` (Schur-Cohn)."""
    work = np.empty(len(coefficients))
    power = 1.0
    for i in range(len(work)):
        power *= radius
        work[i] = coefficients[i] * power
    for order in range(len(work) - 1, -1, -1):
        reflection = work[order]
        if not abs(reflection) < 1.0:
            return False
        scale = 1.0 / (1.0 - reflection * reflection)
        for i in range((order + 1) // 2):
            low, high = work[i], work[order - 1 - i]
            work[i] = (low - reflection * high) * scale
            work[order - 1 - i] = (high - reflection * low) * scale
    return True
