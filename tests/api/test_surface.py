"""Everything in surface.txt stays supported. Add lines to it; never change or remove one."""

import inspect
import pkgutil
from pathlib import Path
from typing import get_type_hints

import folty
from folty._cli.group import group

FUNCTIONS = ["read", "explain", "plot_motifs", "plot_sweep"]


def signature(name, function):
    assert "return" in get_type_hints(function)
    words = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.name != "self":
            star = "*" if parameter.kind is parameter.KEYWORD_ONLY else f"{len(words) + 1}:"
            words.append(star + str(parameter.replace(annotation=parameter.empty)))
    return [name, *(f"{name} {word}" for word in words)]


def surface():
    lines = [f"folty.{name}" for name in dir(folty) if not name.startswith("_") and name not in FUNCTIONS]
    lines += [f"module {m.name}" for m in pkgutil.iter_modules(folty.__path__) if not m.name.startswith("_")]
    lines += [line for name in FUNCTIONS for line in signature(f"folty.{name}", getattr(folty, name))]
    for kind in (folty.Network, folty.Result):
        for name in (name for name in dir(kind) if not name.startswith("_")):
            lines += signature(f"{kind.__name__}.{name}", getattr(kind, name))
    for name, command in group.commands.items():
        lines += [f"folty {name} {flag}" for parameter in command.params for flag in parameter.opts]
    return sorted(lines)


def test_the_public_surface_is_the_pinned_one():
    assert surface() == sorted(Path(__file__).with_name("surface.txt").read_text().splitlines())
