"""A command's --help, with its options grouped by what they are for."""

from dataclasses import fields

import click

from folty._api.options import Asking, Running, Writing
from folty._ingest.options import ReadOptions

_OWN = "Options"  # what no shared group claims belongs to the command, and comes first
_SHARED = {
    "What is asked": Asking,
    "Writing the answer": Writing,
    "Reading the file": ReadOptions,
    "Running": Running,
}
_TITLES = {field.name: title for title, group in _SHARED.items() for field in fields(group)}
_TITLES["cluster"] = "Running"


class Sectioned(click.Command):
    @classmethod
    def of(cls, plain: click.Command) -> "Sectioned":
        return cls(plain.name, None, plain.callback, plain.params, plain.help, plain.epilog)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in (_OWN, *_SHARED)}
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (record := option.get_help_record(ctx)):
                sections[_TITLES.get(option.name or "", _OWN)].append(record)
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)
