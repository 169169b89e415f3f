import pytest
from hypothesis.internal.conjecture import providers


@pytest.fixture(autouse=True, scope="package")
def _same_examples_in_every_run():
    """Hypothesis mixes in the constants of whatever modules are loaded, and those depend on the tests run before."""
    with pytest.MonkeyPatch.context() as patch:
        if hasattr(providers, "_local_constants"):
            patch.setattr(providers, "_get_local_constants", lambda: providers._local_constants, raising=False)
        yield
