"""Write what this build computes into srjpeg/selftest.py: `python -m scripts.known_answers`.

Run it when a model that has not been released changes. Format 1's answers never change.
"""

import sys
from pathlib import Path

from srjpeg import selftest

FINAL = ("format 1's model", "the Fienup solver")


def main() -> None:
    path = Path(selftest.__file__)
    source = path.read_text(encoding="utf-8")
    for name, answer in selftest.answers().items():
        known = selftest.KNOWN_ANSWERS[name]
        if name in FINAL and answer != known:
            sys.exit(f"{name} gives the wrong answer: this build is faulty")
        source = source.replace(f'"{name}": "{known}"', f'"{name}": "{answer}"')
    path.write_text(source, encoding="utf-8")


if __name__ == "__main__":
    main()
