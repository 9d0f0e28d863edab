"""The public names of a version, as plain data that a later version is held to."""

import inspect

import gwr_engine
from gwr_engine import cli


def algorithms(provider):
    def described(parameter):
        default = parameter.defaultValue()
        return {
            "type": parameter.type(),
            "default": default if isinstance(default, (bool, int, float, str)) else None,
            "optional": bool(parameter.flags() & type(parameter).Flag.FlagOptional),
        }

    return {
        algorithm.id(): {
            "parameters": {p.name(): described(p) for p in algorithm.parameterDefinitions()},
            "outputs": [output.name() for output in algorithm.outputDefinitions()],
        }
        for algorithm in provider.algorithms()
    }


def fields(layer):
    return {field.name(): field.typeName() for field in layer.fields()}


def python_names():
    """Each with the names of its arguments: those that can be given by position, and all."""
    names = {}
    for name in gwr_engine.__all__:
        thing = getattr(gwr_engine, name)
        is_error = inspect.isclass(thing) and issubclass(thing, Exception)
        arguments = [] if is_error else inspect.signature(thing).parameters.values()
        names[name] = {
            "positional": [a.name for a in arguments if a.kind == a.POSITIONAL_OR_KEYWORD],
            "all": [a.name for a in arguments],
        }
    return names


def help_text(command, capsys):
    try:
        cli.main([command, "--help"])
    except SystemExit:
        return capsys.readouterr().out
    raise AssertionError("--help went on to run")
