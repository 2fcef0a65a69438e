import numpy as np
import pytest
from obspy.imaging.beachball import MomentTensor, aux_plane, mt2axes, mt2plane

from nfval.errors import InputError
from nfval.formats.parsing.moment_tensors import NodalPlane, mechanism_of_solution
from nfval.source.mechanism import mechanism_from_rake


def test_tensors_and_planes_agree_with_obspys_planes_and_axes():
    seen = set()
    for elements in np.random.default_rng(1).normal(size=(300, 6)):
        tensor = MomentTensor(*elements, 0)
        first = mt2plane(tensor)
        _, dip, rake = aux_plane(first.strike, first.dip, first.rake)
        styles = {mechanism_from_rake(first.rake), mechanism_from_rake(rake)}
        t, _, p = mt2axes(tensor)
        by_axes = "reverse" if t.dip > p.dip else "normal"
        by_axes = by_axes if max(t.dip, p.dip) > 40 else "strike-slip"
        expected = min(styles) if len(styles) == 1 else by_axes
        planes = [NodalPlane(first.dip, first.rake), NodalPlane(dip, rake)]
        assert mechanism_of_solution([], list(elements)) == expected
        for stated in (planes, planes[:1], planes[1:]):
            assert mechanism_of_solution(stated) == expected
        seen.add((len(styles), expected))
    assert len(seen) == 8


def test_too_little_gives_no_mechanism():
    assert mechanism_of_solution([NodalPlane(None, 90)], [1, -1, 0, 0, 0, None]) is None
    assert mechanism_of_solution([], [0] * 6) is None
    with pytest.raises(InputError, match="dip of 213"):
        mechanism_of_solution([NodalPlane(213, 56)])
