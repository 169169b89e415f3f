"""The command starts without `ingest`, so its help repeats a few of that package's values."""

import subprocess
import sys

from ingest.gtfs import TURN_MINUTES
from ingest.writers.synthetic import SIZES
from locoplan.commands import example, import_gtfs


def test_the_command_starts_without_the_readers():
    program = "import sys, locoplan.cli; assert 'ingest' not in sys.modules"
    subprocess.run([sys.executable, "-c", program], check=True)


def test_the_help_has_the_values_of_the_readers():
    assert list(example.SIZES) == list(SIZES)
    assert import_gtfs.TURN_MINUTES == TURN_MINUTES
