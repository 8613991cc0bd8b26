"""A command's --help, with its options grouped by what they are for."""

from dataclasses import Field
from typing import Any

import click

from folty._model.options import Options, ReadOptions, flag_of

_HEADINGS = {
    one: flag_of(one).topic or group.title for group in Options.__subclasses__() for one in group.declared()
}
_READING = {_HEADINGS[one] for one in ReadOptions.declared()}
# Every command reads files in the same way, so one of them explains those options and the others name them.
_EXPLAINS_READING = "info"


class DeclaredOption(click.Option):
    def __init__(self, *arguments: Any, declared: Field[Any], **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.heading = _HEADINGS[declared]


class Sectioned(click.Command):
    @classmethod
    def of(cls, plain: click.Command) -> "Sectioned":
        return cls(plain.name, None, plain.callback, plain.params, plain.help, plain.epilog)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        # A command's own options come first.
        sections: dict[str, list[tuple[str, str]]] = {Options.title: []}
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (record := option.get_help_record(ctx)):
                heading = option.heading if isinstance(option, DeclaredOption) else Options.title
                sections.setdefault(heading, []).append(record)
        if self.name != _EXPLAINS_READING:
            sections[f"{ReadOptions.title} (see `folty {_EXPLAINS_READING} --help`)"] = [
                (heading, " ".join(spelled.split()[0] for spelled, _ in sections.pop(heading)))
                for heading in list(sections)
                if heading in _READING
            ]
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)
