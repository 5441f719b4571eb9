"""`srjpeg info`."""

from dataclasses import asdict

import click

from srjpeg.base.options import BEST_MODEL, DEFAULT_MODEL
from srjpeg.cli import console
from srjpeg.cli.batch.inputs import Walk, is_srj_file
from srjpeg.cli.batch.task import Task
from srjpeg.cli.commands import flags
from srjpeg.cli.files import source
from srjpeg.container import Header
from srjpeg.errors import SrjpegError

MODELS: dict[int | None, str] = {DEFAULT_MODEL: "default", BEST_MODEL: "best"}
KINDS = {
    "image": "image (encoded from pixels, lossy)",
    "jpeg": "jpeg (repacked, lossless)",
    "stored": "stored (not modelled, lossless)",
}


@click.command(short_help="Show what a file's header says, without decoding.")
@flags.files("FILE.srj...")
@flags.recursive
@flags.json
def info(paths: tuple[str, ...], recursive: bool, json: bool) -> None:
    """Show what the header of each FILE.srj says. Only verify checks the rest of a file."""
    tasks = Walk(is_srj_file, recursive=recursive).gather(paths).tasks
    shown = sum(_show(task, json=json) for task in tasks)
    raise click.exceptions.Exit(0 if shown == len(tasks) else 1)


def _show(task: Task, *, json: bool) -> bool:
    try:
        if task.outcome:
            raise SrjpegError(task.outcome.error)
        header = source.header(task.input)
    except Exception as error:
        console.report(task.input, console.cause(error))
        if json:
            console.print_json({"input": task.input, "kind": None, "error": console.cause(error)})
        return False
    if json:
        console.print_json({"input": task.input, **asdict(header), "error": None})
    else:
        console.print_line(task.input)
        for label, text in _describe(header).items():
            console.print_line(f"  {label:8} {text}")
    return True


def _describe(header: Header) -> dict[str, str]:
    lines = {"kind": KINDS[header.kind]}
    if header.reason:
        lines["reason"] = console.with_flags(header.reason)
    if header.width and header.height:
        lines["picture"] = _picture(header)
    if header.signs:
        model = MODELS.get(header.model, "a newer")
        solver = f" ({header.cascades} x {header.iterations} iterations)" if header.cascades else ""
        lines["coding"] = f"{header.signs} signs{solver}, {model} model"
    lines["size"] = _size(header)
    lines["format"] = str(header.format_version)
    return lines


def _picture(header: Header) -> str:
    parts = [f"{header.width}x{header.height}"]
    if header.components:
        parts.append(console.plural(header.components, "component"))
    if header.subsampling:
        parts.append(f"subsampling {header.subsampling}")
    if header.quality:
        parts.append(f"quality {header.quality}")
    return ", ".join(parts)


def _size(header: Header) -> str:
    size = console.plural(header.file_bytes, "byte")
    if header.kind == "image" and header.width and header.height:
        return f"{size}, {8 * header.file_bytes / (header.width * header.height):.3f} bits a pixel"
    share = header.file_bytes / max(1, header.original_bytes)
    return f"{size}, {share:.1%} of the original's {header.original_bytes:,}"
