"""The `pilotplan` command, run in this process."""

import json

from click.testing import CliRunner

from pilotplan.cli.main import main


def pilotplan(*arguments):
    return CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False)


def printed(*arguments):
    """Its standard output on one line, whatever the width of its tables."""
    return " ".join(pilotplan(*arguments).stdout.replace("\N{BOX DRAWINGS LIGHT HORIZONTAL}", "").split())


def saved(path, *documents):
    """One JSON document a line."""
    path.write_text("".join(json.dumps(each) + "\n" for each in documents))
    return path
