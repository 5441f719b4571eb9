"""`python -m srjpeg`."""

from srjpeg.cli import main

if __name__ == "__main__":
    main()
