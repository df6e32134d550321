"""A flag for every setting, made from the settings' own descriptions."""

import logging
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, get_args

import click
from pydantic.fields import FieldInfo

from pilotplan.cli.flags.common import PATH
from pilotplan.streaming.settings import SECRETS, BrokerSettings, flag, variable

Command = Callable[..., None]
_METAVARS: dict[type, str] = {int: "N", float: "NUMBER", Path: "PATH"}


def settings_options(model: type[BrokerSettings]) -> Callable[[Command], Command]:
    """Adds the flags and passes on `settings`. Secrets have none, as any user can read a command line."""
    fields = {name: field for name, field in model.model_fields.items() if name not in SECRETS}

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_settings(*args: Any, config: Path | None, **kwargs: Any) -> None:
            flags = {name: kwargs.pop(name) for name in fields}
            command(*args, settings=model.load(config, **flags), **kwargs)

        decorated: Command = with_settings
        for name, field in reversed(fields.items()):
            decorated = _option(name, field)(decorated)
        text = "Settings as YAML, JSON or TOML. Flags, and then PILOTPLAN_* variables, come before it."
        return click.option("--config", type=PATH, envvar=variable("config"), help=text)(decorated)

    return decorate


def broker_options(command: Command) -> Command:
    """For the commands that a person runs against a broker."""

    @wraps(command)
    def quietly(*args: Any, **kwargs: Any) -> None:
        silence_kafka_client()
        command(*args, **kwargs)

    return settings_options(BrokerSettings)(quietly)


def silence_kafka_client() -> None:
    """What it would log comes out as one error in the end."""
    logging.getLogger("aiokafka").addHandler(logging.NullHandler())


def _option(name: str, field: FieldInfo) -> Callable[[Command], Command]:
    text = str(field.description).replace("`", "")
    if field.annotation is bool:
        return click.option(f"{flag(name)}/--no-{flag(name)[2:]}", name, default=None, help=text)
    if isinstance(field.default, str | int | float):
        text += f"  [default: {field.default}]"
    return click.option(flag(name), name, metavar=_metavar(field.annotation) or "TEXT", help=text)


def _metavar(annotation: object) -> str | None:
    if isinstance(annotation, type):
        return _METAVARS.get(annotation)
    return next(filter(None, map(_metavar, get_args(annotation))), None)
