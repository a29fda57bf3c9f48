"""The `kgqa` command. Each module adds its subcommands in `add_commands`."""

from kgqa.cli.main import main

__all__ = ["main"]
