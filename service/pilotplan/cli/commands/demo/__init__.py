"""`pilotplan demo`"""

from pilotplan.cli.commands.demo.run import command

__all__ = ["command"]
