"""A command's --help, with its options grouped by what they are for."""

import click

from folty._model.options import Options

# A command's own options come first. Of two groups with one name, the earlier gives the title.
_GROUPS = Options.__subclasses__()
_TITLES = {one.name: group.title for group in _GROUPS[::-1] for one in group.declared()}


class Sectioned(click.Command):
    @classmethod
    def of(cls, plain: click.Command) -> "Sectioned":
        return cls(plain.name, None, plain.callback, plain.params, plain.help, plain.epilog)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {
            title: [] for title in (Options.title, *(group.title for group in _GROUPS))
        }
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (record := option.get_help_record(ctx)):
                sections[_TITLES.get(option.name or "", Options.title)].append(record)
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)
