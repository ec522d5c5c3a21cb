"""The ``annulus`` command."""
