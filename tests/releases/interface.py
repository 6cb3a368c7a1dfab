"""The public interface as data: commands and their flags, the names that `engine` exports, addresses and tasks."""

import argparse
import dataclasses
import importlib
import inspect
from unittest import mock

from django.urls import get_resolver

import engine
from auction_platform import cli
from auction_platform.celery import app

_OWN_PARSERS = {"bench": "benchmarks.bench", "drill": "benchmarks.drill"}


def describe():
    app.loader.import_default_modules()
    return {
        "commands": commands(),
        "engine": {name: _exported(getattr(engine, name)) for name in engine.__all__},
        "pages": sorted(str(each.pattern) for each in get_resolver().url_patterns),
        "tasks": sorted(name for name in app.tasks if not name.startswith("celery.")),
    }


def commands():
    (chooser,) = (each for each in _parser_of(cli.main)._actions if isinstance(each, argparse._SubParsersAction))
    own = {name: _parser_of(importlib.import_module(module).main) for name, module in _OWN_PARSERS.items()}
    return {name: _arguments(parser) for name, parser in (chooser.choices | own).items()}


def _parser_of(main):
    with mock.patch.object(argparse.ArgumentParser, "parse_known_args", autospec=True, side_effect=SystemExit) as parse:
        try:
            main()
        except SystemExit:
            return parse.call_args.args[0]


def _arguments(parser):
    def argument(action):
        choices = None if action.choices is None else list(action.choices)
        # Whether argparse calls a positional that may be empty "required" depends on Python's version.
        required = action.required and action.nargs not in ("*", "?")
        return {"required": required, "nargs": action.nargs, "choices": choices}

    return {
        "positionals": [argument(each) for each in parser._actions if not each.option_strings],
        "flags": {flag: argument(each) for each in parser._actions for flag in each.option_strings},
    }


def _exported(thing):
    if not callable(thing):
        return {"parameters": [], "value": repr(thing)}
    described = {"parameters": _parameters(thing)}
    if inspect.isclass(thing):
        sample = vars(thing("code", "text")) if thing is engine.Refused else ()
        fields = [each.name for each in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else ()
        names = sorted(name for name in {*vars(thing), *fields, *sample} if not name.startswith("_"))
        described |= {
            "members": {
                name: _parameters(member) if inspect.isfunction(member := getattr(thing, name, None)) else None
                for name in names
            },
            "bases": [each.__name__ for each in thing.__mro__[1:]],
            "unpacks_to": len(thing._fields) if issubclass(thing, tuple) else None,
        }
    return described


def _parameters(function):
    return [
        {
            "name": each.name,
            "kind": each.kind.name,
            "default": None if each.default is each.empty else repr(each.default),
        }
        for each in inspect.signature(function).parameters.values()
    ]
