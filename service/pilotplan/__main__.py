"""`python -m pilotplan` is the `pilotplan` command."""

from pilotplan.cli.main import main

if __name__ == "__main__":
    main(prog_name="pilotplan")
