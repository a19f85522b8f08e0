"""What the model kernels share: one step of least squares, and a check on roots."""

import numpy as np

from foresum.arrays import FloatArray, IntArray
from foresum.runtime.compiled import kernel, summing_kernel
from foresum.runtime.lanes import WIDTH, load, repeated, store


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
def lane_matrix(rows: int, columns: int) -> FloatArray:
    """Zeros, widened to whole lanes. Each starts a cache line, or it would straddle two."""
    width = -(-columns // WIDTH) * WIDTH
    spare = np.zeros(rows * width + WIDTH)
    first = -np.int64(spare.ctypes.data // 8) % WIDTH
    return spare[first : first + rows * width].reshape(rows, width)


@kernel
def normal_equations_in_lanes(
    jacobian: FloatArray, errors: FloatArray, free: IntArray, gram: FloatArray, gradient: FloatArray
) -> None:
    """The same for the `free` parameters, from a (time, free parameters) `lane_matrix`."""
    length, width = jacobian.shape
    sums = np.empty((len(free) + 4, width))
    for j in range(0, width, WIDTH):
        total = repeated(0.0)
        for t in range(length):
            total = errors[t] * load(jacobian, t, j) + total
        store(sums, len(free) + 3, j, total)
        # Four rows at a time, since each sum has to wait for its last addition.
        for i in range(j, len(free), 4):
            a = b = c = d = repeated(0.0)
            for t in range(length):
                own = load(jacobian, t, j)
                a, b = jacobian[t, i] * own + a, jacobian[t, i + 1] * own + b
                c, d = jacobian[t, i + 2] * own + c, jacobian[t, i + 3] * own + d
            for k, total in enumerate((a, b, c, d)):
                store(sums, i + k, j, total)
    for i in range(len(free)):
        gradient[free[i]] = sums[-1, i]
        for j in range(i + 1):
            gram[free[i], free[j]] = gram[free[j], free[i]] = sums[i, j]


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
    system, solved = lane_matrix(count + 1, count + 1), np.empty(count)
    while count:
        # Elimination on the upper triangle, with the right-hand side as a last column.
        for a in range(count):
            for b in range(a, count):
                system[a, b] = gram[free[a], free[b]]
            system[a, count] = -gradient[free[a]]
        for j in range(size):
            for a in range(count if step[j] else 0):
                system[a, count] -= gram[j, free[a]] * step[j]
        for a in range(count):
            solved[a] = 1.0 / (max(system[a, a], 0.0) + damping * gram[free[a], free[a]])
            for b in range(a + 1, count):
                share = system[a, b] * solved[a]
                for c in range(b - b % WIDTH, count + 1, WIDTH):
                    store(system, b, c, load(system, b, c) - share * load(system, a, c))
        for a in range(count - 1, -1, -1):
            solved[a] *= system[a, count]
            for b in range(a):
                system[b, count] -= system[b, a] * solved[a]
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
