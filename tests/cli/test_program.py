import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from srjpeg import codec

HEAVY = {"numpy", "PIL", "multiprocessing", "distributed", "scipy", "pywt", "matplotlib"}
LIST_IMPORTS = "import atexit, sys; atexit.register(lambda: print(*sys.modules))"


def test_module_runs_as_the_same_program_and_names_format_and_kernel():
    command = [sys.executable, "-m", "srjpeg", "--version"]
    out = subprocess.check_output(command, env=os.environ | {"SRJPEG_SIMD": "scalar"}, text=True)
    assert re.fullmatch(r"srjpeg \d+\.\d+\.\d+ \(format 2, scalar kernel\)\n", out)


def test_unknown_kernel_is_one_line(cli, monkeypatch):
    monkeypatch.setenv("SRJPEG_SIMD", "abacus")
    assert cli("--version").is_one_line(1, "abacus")


def test_help_lists_the_commands_and_imports_nothing_heavy(spawn):
    words = set(spawn("--help", prelude=LIST_IMPORTS).result().out.decode().split())
    assert {"encode", "decode", "verify", "info", "analyze", "click"} <= words
    assert not words & HEAVY


def test_repacking_one_jpeg_imports_only_numpy_and_starts_no_blas_threads(spawn, picture):
    picture("a.jpg")
    prelude = f"""
        {LIST_IMPORTS}
        import os
        os.environ.pop("OPENBLAS_NUM_THREADS", None)
        def on_import(event, arguments):
            if event == "import" and arguments[0] == "numpy":
                print("blas=" + os.environ["OPENBLAS_NUM_THREADS"])
        sys.addaudithook(on_import)
    """
    words = set(spawn("encode", "a.jpg", prelude=prelude).result().out.decode().split())
    assert words & HEAVY == {"numpy"}
    assert "blas=1" in words


@pytest.mark.parametrize(
    "line",
    [
        "compress a.jpg",
        "encode",
        "encode a.jpg -q 0",
        "encode a.jpg -q 101",
        "encode a.jpg -j 0",
        "encode a.jpg --subsampling 411",
        "encode a.jpg --signs guess",
        "encode a.jpg --signs fienup --iterations 0",
        "encode a.jpg --signs fienup --iterations 99999",
        "encode a.jpg --background nocolour",
        "encode a.jpg --frame -1",
        "encode a.jpg -f --skip-existing",
        "encode a.jpg --rm -q 50",
        "encode a.jpg --rm --no-verify",
        "encode a.jpg --lossless -q 50",
        "encode a.jpg --fast --best",
        "encode a.jpg --signs learned --parity 3",
        "encode a.jpg --parity nan",
        "encode a.jpg --max-bytes 0",
        "encode a.jpg --max-bytes 5x",
        "encode a.jpg --max-bytes 5k --rm",
        "encode a.jpg --update --rm",
        "encode a.jpg --copy-others",
        "encode a.jpg a.jpg -c",
        "decode a.srj --salvage --rm",
        "thumbnail a.srj a.xyz",
        "verify a.srj --strict",
        "encode a.jpg - --rm",
        "encode a.jpg - --json",
        "encode a.jpg a.jpg -",
        "encode - -o out",
        "encode a.jpg -o a.jpg",
        "encode a.jpg --output-dir=",
        "encode a.jpg --scheduler=",
        "decode a.srj a.xyz",
        "decode a.srj --format xyz",
    ],
)
def test_wrong_usage_is_one_line_and_does_nothing(cli, picture, files, line):
    original = picture("a.jpg")
    assert cli(*line.split()).is_one_line(2)
    assert files() == {"a.jpg": original}


def test_no_arguments_show_the_help(cli):
    result = cli()
    assert result.status == 2 and "Commands:" in result.err


class Panic(BaseException):
    pass


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (MemoryError(), "out of memory"),
        (ValueError("two\nlines"), "unexpected ValueError: two lines"),
        (Panic("in Rust"), "unexpected Panic: in Rust"),
    ],
)
def test_unexpected_exception_is_one_line(cli, picture, monkeypatch, error, words):
    def explode(*_):
        raise error

    monkeypatch.setattr(codec, "encode", explode)
    picture("a.jpg")
    assert cli("encode", "a.jpg").is_one_line(1, "a.jpg", words)
    assert not Path("a.jpg.srj").exists()


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("srjpeg enc", "plain,encode"),
        ("srjpeg encode --skip", "plain,--skip-existing"),
        ("srjpeg encode --signs f", "plain,fienup"),
        ("srjpeg decode ph", "file,ph"),
        ("srjpeg decode -o ph", "dir,ph"),
    ],
)
def test_shell_completes_commands_flags_and_paths(cli, monkeypatch, capfdbinary, words, expected):
    monkeypatch.setenv("_SRJPEG_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", words)
    monkeypatch.setenv("COMP_CWORD", str(words.count(" ")))
    with pytest.raises(SystemExit):
        cli()
    assert capfdbinary.readouterr().out.decode().split() == [expected]
