"""The entry point: finds the command, and turns errors into exit statuses."""

import os
import sys
from importlib import import_module

import click

from pilotplan.domain.errors import InputError, NoPlanError, PilotplanError, printable

# Each command is imported only when it runs, so that none pays for another's libraries.
COMMANDS = {
    "demo": "Run a broker, a worker and a made-up airline in one go.",
    "desk": "Open a file's plan as a live page to act on, with no Kafka.",
    "solve": "Plan one scenario, with no Kafka.",
    "replay": "Run a file of events through the service's logic, with no Kafka.",
    "worker": "Run the service.",
    "send": "Publish a scenario, events or a sheet.",
    "watch": "Follow plans as they are published.",
    "reopen": "Undo the latest month close.",
    "dead-letters": "List refused records, and send them again.",
    "try-sources": "Show the events that a sources file would make, and write nothing.",
    "starter": "Write a commented workbook to start from.",
    "convert": "Convert between JSON, YAML, workbooks and CSV.",
    "export": "Write a scenario's model as an MPS or LP file.",
    "report": "Write a plan as one HTML file.",
    "whatif": "Compare a changed scenario with the base plan.",
    "study": "Scale demand, vary training length, compare with a manual rule.",
    "backtest": "Score plans against the demand that really came.",
    "risk": "Play a plan through simulated futures.",
    "award": "Fill a plan's transitions with pilots from the roster.",
}
_ON_KAFKA = ("worker", "send", "watch", "reopen", "dead-letters", "try-sources")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = "kafka." * (cmd_name in _ON_KAFKA) + cmd_name.replace("-", "_")
        command: click.Command = import_module(f"pilotplan.cli.commands.{module}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            # The reader has what it wanted, as with `| head`; Python would complain again at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(1)
        except (PilotplanError, OSError) as error:
            lines = (printable(line) for line in str(error).split("\n"))
            click.echo("Error: " + "\n  ".join(lines), err=True)
            ctx.exit(2 if isinstance(error, InputError) else 3 if isinstance(error, NoPlanError) else 1)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(package_name="pilotplan")
def main() -> None:
    """Keep an airline's pilot workforce plan current.

    Exit status: 0 done, 2 bad input, 3 no plan satisfies the rules, 1 anything else.
    """
