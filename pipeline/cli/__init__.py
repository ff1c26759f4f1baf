"""The `weldfe` command."""
