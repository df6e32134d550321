"""`pilotplan export`: the model as a file for any solver."""

from pathlib import Path

import click

from pilotplan.cli.flags.common import PATH
from pilotplan.cli.flags.reading import reading_options
from pilotplan.domain.errors import printable
from pilotplan.files.faults import refusal
from pilotplan.files.options import ReadOptions
from pilotplan.files.scenarios import load_scenario
from pilotplan.files.writing import write_file
from pilotplan.optimizer.export.file_formats import WRITERS
from pilotplan.optimizer.export.named_model import NamedModel


@click.command()
@click.argument("file", type=PATH)
@click.argument("out", type=PATH)
@reading_options
def command(file: Path, out: Path, reading: ReadOptions) -> None:
    """Write the model of the scenario in FILE to OUT, which ends in .mps or .lp.

    Its variables have names such as hires(A320_FO,2027_03), and its optimum is the cheapest plan's cost.
    """
    if (lines := WRITERS.get(out.suffix.lower())) is None:
        raise refusal(out, "names no format for a model; end it in .mps or .lp")
    model = NamedModel(load_scenario(file, reading))
    write_file(out, "".join(f"{line}\n" for line in lines(model)))
    for note in model.notes:
        click.echo(f"Warning: {printable(note)}", err=True)
    size = f"{model.program.width:,} variables and {model.program.height:,} constraints"
    click.echo(f"Wrote {size} to {click.format_filename(out)}")
