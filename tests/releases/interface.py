"""The names that a program can depend on. As a script, this prints those of the pilotplan on the path."""

import inspect
import json

import click
from pydantic import BaseModel

import pilotplan
from pilotplan.cli.main import main
from pilotplan.streaming.settings import Settings


def interface() -> list[str]:
    """One line for each thing, so that a later release must have every line of an earlier one."""
    return sorted({*_commands(), *_api(), *(f"setting {name}" for name in Settings.model_fields)})


def _commands():
    context = click.Context(main)
    for name in main.list_commands(context):
        command = main.get_command(context, name)
        arguments = [each for each in command.params if isinstance(each, click.Argument)]
        required = [each.opts[0] for each in command.params if each.required and each not in arguments]
        count = sum(each.required for each in arguments)
        yield f"command {name} needs {count} arguments and flags {required}"
        yield from (f"command {name} argument {n} takes {each.nargs}" for n, each in enumerate(arguments))
        for option in (each for each in command.params if each not in arguments):
            form = "alone" if option.is_flag else "with values" if option.multiple else "with a value"
            for flag in (*option.opts, *option.secondary_opts):
                yield f"command {name} flag {flag} {form}"
                yield from (
                    f"command {name} flag {flag} {each}" for each in getattr(option.type, "choices", ())
                )


def _api():
    for name in pilotplan.__all__:
        member = getattr(pilotplan, name)
        if inspect.isclass(member):
            yield from (f"class {name} is a {base.__name__}" for base in member.__mro__ if _is_public(base))
            yield from _attributes(member, set())
            continue
        parameters = inspect.signature(member).parameters.values()
        yield f"function {name} needs {[each.name for each in parameters if each.default is each.empty]}"
        for place, each in enumerate(parameters):
            yield f"function {name} takes {each.name}"
            if each.kind is not each.KEYWORD_ONLY:
                yield f"function {name} takes {each.name} at {place}"


def _is_public(base):
    return base.__name__ in pilotplan.__all__ or not base.__module__.startswith("pilotplan")


def _attributes(model, seen):
    if model in seen or not issubclass(model, BaseModel):
        return
    seen.add(model)
    for name in (*model.model_fields, *(set(dir(model)) - set(dir(BaseModel)))):
        if not name.startswith("_"):
            yield f"class {model.__name__} has {name}"
    pending = [field.annotation for field in model.model_fields.values()]
    while pending:
        annotation = pending.pop()
        pending += getattr(annotation, "__args__", ())
        if inspect.isclass(annotation) and not hasattr(annotation, "__args__"):
            yield from _attributes(annotation, seen)


if __name__ == "__main__":
    print(json.dumps(interface()))
