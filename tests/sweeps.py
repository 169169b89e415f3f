"""Seeds for the tests that try many random cases. `make test` takes the first few, and `make test-all` takes all."""

import pytest

QUICK_SHARE, LEAST_QUICK = 8, 4


def sweep(seeds, *found_a_fault):
    """Give a test its `seed`. Add any seed that ever finds a fault to `found_a_fault`, which always run."""
    quick = {*seeds[: max(LEAST_QUICK, len(seeds) // QUICK_SHARE)], *found_a_fault}
    cases = [pytest.param(seed, marks=() if seed in quick else pytest.mark.long) for seed in sorted({*seeds, *quick})]
    return pytest.mark.parametrize("seed", cases)
