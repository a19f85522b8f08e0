"""The scale on which effects are estimated: log(value + offset).

The offset is slight for a steady series. It grows with the zeros, so that effects on a sparse
series, or on one that crosses zero, are in effect added and not multiplied.
"""

from typing import NamedTuple

import numpy as np

from foresum.arrays import FloatArray, known_mean, known_median, ratio

# The offset, in units of the series' size.
_LEAST_OFFSET = 0.02  # so that a lone zero has a logarithm
_PER_ZEROS, _WHEN_NEARLY_ALL_ZERO = 3.0, 10.0  # times their share, and its fourth power
_IF_SIGNED = 2.0
_FOR_COUNTS = 2.0  # in units: from 1 to 2 is no doubling of trade
# The noise cannot be less than these shares of a count's chance variation, and of a sparse
# series' roughness. A median alone sees no noise at all where most values are zero.
_OF_CHANCE, _OF_ROUGHNESS, _SPARSE_ZEROS = 0.7, 0.9, 0.2
_LEAST_NOISE = 0.003  # so that an exact series does not make every term certain


class LogScale(NamedTuple):
    offset: FloatArray  # (series,)
    reach: FloatArray  # (series,) how much of a relative change shows in the logs
    least_noise: FloatArray  # (series,)


def log_scale(values: FloatArray, signed: bool) -> LogScale:
    """For (series, time) values, with NaN where one is unknown or set aside."""
    size, typical = (np.nan_to_num(middle(np.abs(values))) for middle in (known_mean, known_median))
    size = np.where(typical > 0, np.minimum(size, 2 * typical), size)  # a typo must not set it
    size = np.where(size > 0, size, 1.0)
    plain = np.nan_to_num(values)
    zeros = ratio(1.0 * (values == 0).sum(axis=1), np.count_nonzero(~np.isnan(values), axis=1))
    are_counts = (plain % 1 == 0).all(axis=1)
    share = _LEAST_OFFSET + _PER_ZEROS * zeros + _WHEN_NEARLY_ALL_ZERO * zeros**4
    offset = size * (share + _IF_SIGNED * signed) + _FOR_COUNTS * are_counts
    offset -= _IF_SIGNED * plain.min(axis=1, initial=0)
    by_chance = are_counts * _OF_CHANCE * np.sqrt(size) / (size + offset)
    rough = np.sqrt(known_mean(np.diff(np.log(values + offset[:, None])) ** 2) / 2)
    least = np.fmax(by_chance, _OF_ROUGHNESS * rough * (zeros > _SPARSE_ZEROS))
    return LogScale(offset, size / (size + offset), np.maximum(least, _LEAST_NOISE))
