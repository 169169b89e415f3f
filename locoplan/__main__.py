"""`python -m locoplan` is the `locoplan` command."""

from locoplan.cli import main

if __name__ == "__main__":
    main()
