"""What can be read off the code: commands, settings, events, flags, topics and Python names."""

import builtins
import inspect
from pkgutil import resolve_name
from typing import get_args
from unittest.mock import Mock

from pydantic_settings import BaseSettings

from commands import every_command
from onwing_models.engine_type import catalogue
from onwing_models.flags import Flag
from onwing_service.events import Event
from onwing_service.stream.cluster import Cluster

# Those that docs/physics.md and docs/reliability.md give
DOCUMENTED = {
    "onwing_models.physics": "turbofan.run turbofan.Conditions loads.blade_loads "
    "mechanisms.creep_life_h mechanisms.fatigue_life_cycles mechanisms.overstress_margin_ksi "
    "subsystem.blade_toll system.flight_toll turbofan.Cycle.egt_k",
    "onwing_models.reliability": "covariates.accelerated_life covariates.proportional_hazards "
    "vmea.Budget form.form fault_tree.FaultTree likelihood.fit_lives goodness.ranked",
}


def commands():
    for words, command in every_command():
        subject, variables = " ".join(["command onwing", *words]), []
        options = [p for p in command.params if p.param_type_name == "option"]
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        yield subject, [f"ARGUMENT{n + 1}" for n in range(len(arguments))]
        for option in options:
            yield subject, option.opts
            variables += [option.envvar] if isinstance(option.envvar, str) else option.envvar or []
        yield "settings", variables


def settings():
    for kind in BaseSettings.__subclasses__():
        if (prefix := kind.model_config["env_prefix"]).startswith("ONWING"):
            yield "settings", [prefix + name.upper() for name in kind.model_fields]


def vocabulary():
    for kind in get_args(Event):
        yield f"event {get_args(kind.model_fields['type'].annotation)[0]}", kind.model_fields
    yield "flags", [flag.value for flag in Flag]
    yield "engine types", catalogue()


def topics():
    cluster, admin = Cluster("127.0.0.1:1"), Mock(**{"list_topics.return_value": []})
    cluster.admin = lambda: admin
    cluster.create_topics()
    yield "topics", sorted(name for call in admin.create_topics.mock_calls for name in call.args[0])


def documented_names():
    for package, names in DOCUMENTED.items():
        for name in names.split():
            found = resolve_name(f"{package}.{name}")
            yield _signature(f"{package}.{name}", getattr(found, "fget", found))


def package():
    import onwing

    for name in onwing.__all__:
        found = getattr(onwing, name)
        if inspect.isclass(found) and issubclass(found, Exception):
            ancestors = [base.__name__ for base in found.__mro__[1:-2]]
            public = [each for each in ancestors if each in (*onwing.__all__, *dir(builtins))]
            yield f"python onwing.{name}", public
            continue
        yield _signature(f"onwing.{name}", found)
        for method in dir(found) if inspect.isclass(found) else ():
            if not method.startswith("_"):
                yield _signature(f"onwing.{name}.{method}", getattr(found, method))


def _signature(name, function):
    """A parameter that may be given by position has its number."""
    given = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    return f"python {name}", [
        p.name if p.kind is p.KEYWORD_ONLY else f"{n}={p.name}" for n, p in enumerate(given, 1)
    ]
