"""All the text that the command prints: data on stdout, everything else on stderr."""

import contextlib
import re
import sys
import threading
from collections.abc import Mapping
from typing import IO, Any

from srjpeg.errors import SrjpegError

_BIDI_CONTROLS = (*range(0x202A, 0x202F), *range(0x2066, 0x206A))
_ESCAPES = {
    **{code: f"\\x{code:02x}" for code in (*range(0x20), 0x7F)},
    **{code: f"\\u{code:04x}" for code in (*range(0x80, 0xA0), 0x2028, 0x2029, *_BIDI_CONTROLS)},
    # Python carries a name's bytes that aren't UTF-8 as lone surrogates.
    **{0xDC00 + byte: f"\\x{byte:02x}" for byte in range(0x80, 0x100)},
    **str.maketrans({"\n": "\\n", "\r": "\\r", "\t": "\\t"}),
}

# The library names its keywords in backticks. Listing them spares file names that look alike.
_KEYWORD = re.compile(
    "`(quality|subsampling|strip|background|frame|best|fast|signs|cascades|iterations|tune"
    "|max_bytes|keep_alpha|parity|lossless|restore|salvage|size|jobs|max_pixels)`"
)

_screen = threading.RLock()
_status = ""


class StdoutError(Exception):
    """Stdout takes no more lines, so the command stops. Its cause is an OSError."""


def printable(text: str) -> str:
    """The text on one line, with nothing in it that a terminal would act on."""
    return text.translate(_ESCAPES)


def with_flags(text: str) -> str:
    """A message of the library's, with each keyword spelled as its flag."""
    return _KEYWORD.sub(
        lambda found: "-q" if found[1] == "quality" else "--" + found[1].replace("_", "-"), text
    )


def cause(error: BaseException) -> str:
    """Why something failed, in a line and without the file's name."""
    if isinstance(error, MemoryError):
        return "out of memory"
    if isinstance(error, OSError) and error.strerror:
        return error.strerror[0].lower() + error.strerror[1:]
    text = str(error)
    if isinstance(error, SrjpegError | OSError):
        return with_flags(text)
    return " ".join(f"unexpected {type(error).__name__}: {text}".split()).rstrip(": ")


def first_line(problem: BaseException | str) -> str:
    """The gist of another library's error or warning."""
    return str(problem).strip().partition("\n")[0] or type(problem).__name__


def say(text: str) -> None:
    """Print a line on stderr."""
    with _screen:
        _write_stderr(f"{_blank()}srjpeg: {printable(text)}\n{_status}")


def report(name: str, text: str) -> None:
    """Print an error or a notice about a file."""
    say(f"{'stdin' if name == '-' else name}: {text}")


def print_line(text: str) -> None:
    """Print a line of data on stdout."""
    with _screen:
        _write_stderr(_blank())
        try:
            if sys.stdout is None:
                raise OSError("it is closed")
            encoding = sys.stdout.encoding
            print(printable(text).encode(encoding, "backslashreplace").decode(encoding), flush=True)
        except OSError as error:
            raise StdoutError from error
        _write_stderr(_status)


def print_json(record: Mapping[str, object]) -> None:
    """Print a record as one line of ASCII, whatever bytes its names hold."""
    import json

    print_line(json.dumps(record))


def show_status(text: str) -> None:
    """Keep a line at the foot of the terminal, below all messages. An empty one removes it."""
    global _status
    with _screen:
        _write_stderr(f"\r{text.ljust(len(_status))}" if text else _blank())
        _status = text


def on_terminal() -> bool:
    """Whether somebody is watching stderr."""
    return is_terminal(sys.stderr)


def is_terminal(stream: IO[Any] | None) -> bool:
    if stream is None or not stream.isatty():
        return False
    if sys.platform == "win32":  # where `isatty` holds for every character device, NUL included
        import ctypes
        import msvcrt

        handle, mode = ctypes.c_void_p(msvcrt.get_osfhandle(stream.fileno())), ctypes.c_ulong()
        return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(mode)))
    return True


def size(count: int) -> str:
    """A number of bytes, for people."""
    for unit, scale in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if count >= scale:
            return f"{count / scale:.{2 if count < 10 * scale else 1}f} {unit}"
    return plural(count, "byte")


def sizes(before: int, after: int) -> str:
    change = f"{size(before)} -> {size(after)}"
    return f"{change}, {1 - after / before:.1%} saved" if after < before else change


def clock(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _blank() -> str:
    return f"\r{' ' * len(_status)}\r" if _status else ""


def _write_stderr(text: str) -> None:
    # A lost message is no reason to stop a batch; the exit status still tells.
    if text and sys.stderr is not None:
        with contextlib.suppress(OSError):
            sys.stderr.write(text)
            sys.stderr.flush()
