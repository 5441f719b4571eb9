"""The `srjpeg` command group, and the last stop for anything that goes wrong."""

import warnings
from collections.abc import Sequence

import click

from srjpeg.cli import console, imports
from srjpeg.container import FORMAT_VERSION

_SUMMARIES = {
    "encode": "Repack JPEGs without loss, or encode other images.",
    "decode": "Give back the original JPEGs, or the pixels.",
    "verify": "Decode in memory and check, writing nothing.",
    "repair": "Rewrite damaged files from their parity.",
    "info": "Show what a file's header says, without decoding.",
    "thumbnail": "Make a small, upright picture of a file.",
    "mount": "Show an archive as its JPEGs, read-only.",
    "analyze": "Measure what signs cost under each method, as the paper does.",
}


class _Commands(click.Group):
    """It lists summaries, and imports a command from `commands/` only to run or complete it."""

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(ctx, args)
        if name and command:
            module = "analyze.command" if name == "analyze" else name
            command = getattr(imports.load(f"srjpeg.cli.commands.{module}"), name)
        return name, command, rest


def _print_version(context: click.Context, _option: click.Parameter, asked: bool) -> None:
    if asked and not context.resilient_parsing:
        from importlib.metadata import version

        from srjpeg.native import simd

        details = f"format {FORMAT_VERSION}, {simd.name()} kernel"
        console.print_line(f"srjpeg {version('srjpeg')} ({details})")
        context.exit()


@click.group(
    "srjpeg",
    cls=_Commands,
    commands=[click.Command(name, short_help=text) for name, text in _SUMMARIES.items()],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.option(
    "-V",
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_print_version,
    help="Show the version, the format version and the instruction set in use.",
)
def program() -> None:
    """Make JPEGs smaller and give back the identical bytes, or encode any other image.

    \b
      srjpeg encode photo.jpg             writes photo.jpg.srj
      srjpeg decode photo.jpg.srj         writes photo.jpg
      srjpeg encode -r photos -o archive  every JPEG in a folder
      srjpeg encode scan.png --tune       lossy, and much smaller than a JPEG
    """


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    console.say(f"warning: {console.first_line(message)}")


def run(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, by default the process's own, and return its exit status."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return program.main(arguments, prog_name="srjpeg", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return error.exit_code
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "srjpeg"
        console.say(f"{error.format_message().removesuffix('.')} (see {command} --help)")
        return error.exit_code
    except click.ClickException as error:
        console.say(error.format_message())
        return error.exit_code
    except console.StdoutError as error:
        reason = error.__cause__ or error
        if not isinstance(reason, BrokenPipeError):  # `| head` has simply seen enough
            console.say(f"cannot write to stdout: {console.cause(reason)}")
    except click.Abort:
        console.say("nothing done")
    except Exception as error:
        console.say(console.cause(error))
    return 1
