import os
import pty
import re
from pathlib import Path

import pytest

REDRAW_ALWAYS = "from srjpeg.cli import progress; progress.REDRAW_SECONDS = 0"


@pytest.fixture
def on_terminal(spawn):
    """Runs the command on a pseudo-terminal; returns its status and all that it showed."""

    def run(*arguments, typed=b""):
        ours, theirs = pty.openpty()
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
        process = spawn(*arguments, prelude=REDRAW_ALWAYS, **streams)
        os.close(theirs)
        shown = b""
        with open(ours, "r+b", buffering=0) as terminal:
            terminal.write(typed)
            try:
                while chunk := terminal.read(4096):
                    shown += chunk
            except OSError:  # how Linux says that the other side has closed
                pass
        return process.wait(), shown.decode()

    return run


def test_bar_shows_and_leaves_only_the_messages_behind(on_terminal, library):
    Path("bad.jpg").write_text("not a photo")
    status, shown = on_terminal("encode", "-r", "photos", "bad.jpg")
    assert status == 1 and "2/5 files" in shown
    lasting = [line.rpartition("\r")[2] for line in shown.split("\r\n")]
    assert [line[:15] for line in lasting] == ["srjpeg: bad.jpg", "srjpeg: 5 files", ""]


def test_solver_shows_progress_within_a_single_file(on_terminal, picture):
    picture("a.png")
    status, shown = on_terminal("encode", "a.png", "--signs", "fienup", "--iterations", 20)
    shares = {int(share) for share in re.findall(r"(\d+)% \[", shown)}
    assert status == 0 and len(shares) > 20
    assert "wrote a.png.srj, lossy" in shown


@pytest.mark.parametrize(
    ("arguments", "typed", "replaced"),
    [(["a.jpg.srj"], b"y\n", True), (["a.jpg.srj"], b"\n", False), ([], b"y\n", False)],
)
def test_only_a_named_output_asks_before_it_is_replaced(
    on_terminal, picture, arguments, typed, replaced
):
    picture("a.jpg")
    Path("a.jpg.srj").write_bytes(b"precious")
    status, shown = on_terminal("encode", "a.jpg", *arguments, typed=typed)
    assert ("replace it?" in shown) == bool(arguments)
    assert (status == 0) == (Path("a.jpg.srj").read_bytes() != b"precious") == replaced


@pytest.mark.parametrize(("arguments", "status"), [(["a.jpg", "-"], 2), (["-", "a.srj"], 1)])
def test_binary_data_stays_off_the_terminal(on_terminal, picture, arguments, status):
    picture("a.jpg")
    ended, shown = on_terminal("encode", *arguments)
    assert ended == status and "terminal" in shown and shown.count("\n") == 1
