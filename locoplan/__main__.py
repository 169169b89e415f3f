"""`python -m locoplan` is the `locoplan` command."""

import sys
from pathlib import Path

if __name__ == "__main__":
    # Python has put the working folder first, where a user's file could pass for any library. The command does not.
    if not sys.flags.safe_path and Path(sys.path[0]) == Path.cwd() != Path(__file__).parent.parent:
        del sys.path[0]
    from locoplan.cli import main

    main()
