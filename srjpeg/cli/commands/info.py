"""`srjpeg info`."""

import os
from dataclasses import asdict

import click

import srjpeg
from srjpeg.base import options
from srjpeg.cli import console
from srjpeg.cli.batch.inputs import Walk, is_srj_file
from srjpeg.cli.batch.task import Task
from srjpeg.cli.commands import flags
from srjpeg.cli.files import source
from srjpeg.container import Header
from srjpeg.errors import SrjpegError

MODELS: dict[int | None, str] = {
    options.DEFAULT_MODEL: "default",
    options.BEST_MODEL: "best",
    options.FAST_MODEL: "fast",
    options.TUNED_MODEL: "tuned",
}
KINDS = {
    "image": "image (encoded from pixels, lossy)",
    "jpeg": "jpeg (repacked, lossless)",
    "stored": "stored (not modelled, lossless)",
}


@click.command()
@flags.files("FILE.srj...")
@flags.recursive
@click.option("-l", "--list", "as_list", is_flag=True, help="Print a line a file, and a total.")
@flags.json
def info(paths: tuple[str, ...], recursive: bool, as_list: bool, json: bool) -> None:
    """Show what the header of each FILE.srj says. Only verify checks the rest of a file."""
    tasks = Walk(is_srj_file, recursive=recursive).gather(paths).tasks
    if as_list := as_list and not json:
        console.print_line(_row("bytes", "original", "ratio", "kind", "picture", "parity", "name"))
    shown = size = original = 0
    for task in tasks:
        if header := _read(task, brief=as_list, json=json):
            shown, size = shown + 1, size + header.file_bytes
            original += header.original_bytes
            _show(task.input, header, as_list=as_list, json=json)
    if as_list:
        total = f"total of {console.plural(shown, 'file')}"
        console.print_line(_row(size, original, _ratio(size, original), "", "", "", total))
    raise click.exceptions.Exit(0 if shown == len(tasks) else 1)


def _read(task: Task, *, brief: bool, json: bool) -> Header | None:
    try:
        if task.outcome:
            raise SrjpegError(task.outcome.error)
        if task.input == source.STANDARD_STREAM or not os.path.isfile(task.input):
            return srjpeg.info(source.read(task.input).data)
        header = source.header(task.input)
        return header if brief else srjpeg.info(task.input)
    except Exception as error:
        console.report(task.input, console.cause(error))
        if json:
            console.print_json({"input": task.input, "kind": None, "error": console.cause(error)})
        return None


def _show(path: str, header: Header, *, as_list: bool, json: bool) -> None:
    if json:
        console.print_json({"input": path, **asdict(header), "error": None})
    elif as_list:
        sizes = header.file_bytes, header.original_bytes
        picture = f"{header.width}x{header.height}" if header.width else "-"
        parity = f"{header.parity:g}%" if header.parity else "-"
        console.print_line(_row(*sizes, _ratio(*sizes), header.kind, picture, parity, path))
    else:
        console.print_line(path)
        for label, text in _describe(header).items():
            if text:
                console.print_line(f"  {label:8} {text}")


def _row(*cells: object) -> str:
    return "{:>13} {:>13} {:>6}  {:<6}  {:<11} {:>6}  {}".format(*cells)


def _ratio(size: int, original: int) -> str:
    return f"{size / original:.3f}" if original else "-"


def _describe(header: Header) -> dict[str, str | None]:
    return {
        "kind": KINDS[header.kind],
        "reason": header.reason and console.with_flags(header.reason),
        "picture": _picture(header) if header.width and header.height else None,
        "camera": header.camera,
        "captured": header.captured,
        "coding": None if header.model is None else _coding(header),
        "tuned": "yes" if header.tuned else None,
        "alpha": "kept exactly" if header.alpha else None,
        "parity": f"{header.parity:g}%" if header.parity else None,
        "size": _size(header),
        "format": str(header.format_version),
    }


def _coding(header: Header) -> str:
    model = f"{MODELS.get(header.model, 'a newer')} model"
    solver = f" ({header.cascades} x {header.iterations} iterations)" if header.cascades else ""
    return f"{header.signs} signs{solver}, {model}" if header.signs else model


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
