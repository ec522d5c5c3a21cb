"""``python -m app.cli``: the ``annulus`` command, run by a chosen interpreter."""

from app.cli.main import main

if __name__ == "__main__":
    main()
