"""The `twosample` command. Nothing here is public."""

from ._main import main as main
