from collections import Counter
from itertools import pairwise

import ingest
from railway.operations import variants


def test_fleets_have_the_asked_size_keep_the_mix_of_classes_and_contain_the_smaller_ones():
    week = ingest.synthetic_week("regional")
    whole = Counter(unit.class_name for unit in week.locomotives)
    fleets = {share: variants.with_fleet(week, share).locomotives for share in (85, 90, 100, 105)}
    assert fleets[100] == week.locomotives
    assert all(set(smaller) < set(larger) for smaller, larger in pairwise(fleets.values()))
    for share, fleet in fleets.items():
        assert len(fleet) == round(len(week.locomotives) * share / 100)
        mix = Counter(unit.class_name for unit in fleet)
        assert all(abs(mix[name] - units * share / 100) < 2 for name, units in whole.items())
