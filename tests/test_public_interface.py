"""What programs and scripts rely on. A release may add to these lists, and never take away."""

import dataclasses
import inspect

import click
import pytest

import srjpeg
from srjpeg.cli.program import program

LIMITS = {"jobs": None, "max_pixels": 500_000_000}
FUNCTIONS = {
    "encode": (
        "source",
        {
            **{"quality": None, "subsampling": None, "signs": None, "best": False},
            **{"tune": False, "max_bytes": None, "keep_alpha": False, "fast": False},
            **{"parity": None, "lossless": False},
            **{"cascades": 3, "iterations": 200, "verify": True, "strip": False},
            **{"background": (255, 255, 255), "frame": None, **LIMITS},
        },
    ),
    "decode": ("data", {"restore": None, **LIMITS}),
    "decode_jpeg": ("data", LIMITS),
    "info": ("data", {}),
    "thumbnail": ("data, size=256", LIMITS),
}
ERRORS = ["DamagedError", "TooLargeError", "UnsupportedError", "VerificationError"]
HEADER = """kind width height components subsampling quality signs cascades iterations model reason
    original_bytes file_bytes format_version tuned restoration alpha parity camera captured"""

BATCH = "-r --recursive -j --jobs --scheduler --max-pixels --json --quiet -v --verbose"
WRITING = f"{BATCH} -o --output-dir -f --force --skip-existing --rm"
WRITING += " -c --stdout --update --copy-others"
FLAGS = {
    "encode": f"""{WRITING} -q --quality --subsampling --strip --background --frame --best --signs
        --cascades --iterations --no-verify --tune --max-bytes --keep-alpha --fast --parity
        --lossless --dry-run""",
    "decode": f"{WRITING} --format --restore --no-restore --salvage",
    "verify": f"{BATCH} --against --strict",
    "repair": BATCH,
    "info": "-r --recursive --json -l --list",
    "thumbnail": "-s --size --format -f --force -j --jobs --max-pixels --quiet",
    "mount": "--cache -j --jobs --max-pixels",
    "analyze": """-q --quality --method --step --block-size --subsampling --best --lambda --mu
        --iterations --cascades --wavelet --levels --anchor --anchor-step --no-momentum --seed
        --json --csv --plot --pictures -f --force -j --jobs --max-pixels --quiet""",
}


def flags_of(command):
    options = [p for p in command.params if isinstance(p, click.Option)]
    return {flag for option in options for flag in option.opts + option.secondary_opts}


def test_the_public_names():
    assert set(srjpeg.__all__) == {*FUNCTIONS, *ERRORS, "Header", "SrjpegError", "SrjpegWarning"}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_keeps_its_arguments_and_defaults(name):
    parameters = inspect.signature(getattr(srjpeg, name)).parameters.values()
    keywords = {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}
    positional = [str(p.replace(annotation=p.empty)) for p in parameters if p.name not in keywords]
    assert (", ".join(positional), keywords) == FUNCTIONS[name]


def test_errors_keep_their_bases():
    assert all(issubclass(getattr(srjpeg, name), srjpeg.SrjpegError) for name in ERRORS)
    assert issubclass(srjpeg.VerificationError, srjpeg.DamagedError)
    assert issubclass(srjpeg.SrjpegError, Exception)
    assert issubclass(srjpeg.SrjpegWarning, UserWarning)


def test_the_header_keeps_its_fields_and_is_frozen(testdata):
    header = srjpeg.info(testdata / "golden" / "stored.srj")
    assert {field.name for field in dataclasses.fields(header)} == set(HEADER.split())
    with pytest.raises(dataclasses.FrozenInstanceError):
        header.kind = "jpeg"


def test_the_commands_keep_their_flags():
    assert flags_of(program) == {"-V", "--version"}
    commands = (program.resolve_command(click.Context(program), [n]) for n in program.commands)
    found = {name: flags_of(command) for name, command, _ in commands}
    assert found == {name: set(flags.split()) for name, flags in FLAGS.items()}
