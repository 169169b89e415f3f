import pytest

from reports import write_outputs
from tests.reports.runs import showcase


@pytest.fixture(scope="session")
def showcase_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("showcase")
    write_outputs(showcase(), folder)
    return folder
