"""The quick array operations, beside numpy's and scipy's general ones."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from onwing_ingest import stretches

masks = st.lists(st.booleans(), min_size=1, max_size=30).map(np.array)
series = st.lists(st.floats(-1e4, 1e4), min_size=2, max_size=60).map(np.array)


@given(masks, st.integers(1, 6))
def test_stretches_are_scipys_labelled_regions(mask, length):
    regions = [found for (found,) in ndimage.find_objects(ndimage.label(mask)[0])]
    starts, ends = stretches.stretches(mask)
    assert list(map(slice, starts, ends)) == regions
    assert stretches.has_stretch(mask, length) == any(r.stop - r.start >= length for r in regions)
    assert stretches.first(mask, -7) == (regions[0].start if regions else -7)
    assert stretches.last(mask, -7) == (regions[-1].stop - 1 if regions else -7)
    values = np.sin(np.arange(len(mask)))
    tops = stretches.over_stretches(np.maximum, values, starts, ends)
    assert tops.tolist() == [values[region].max() for region in regions]


@given(series)
def test_the_median_is_numpys(values):
    assert stretches.median(values) == np.median(values)


@given(series, st.integers(1, 30))
def test_a_rate_is_the_difference_of_two_means(values, width):
    padded = np.pad(values, width, mode="reflect", reflect_type="odd")
    kernel = np.concatenate([np.ones(width), [0], -np.ones(width)]) / width * 60 / (width + 1)
    expected = np.convolve(padded, kernel, "valid")
    assert stretches.rate_per_minute(values, width) == pytest.approx(expected, abs=1e-4)
