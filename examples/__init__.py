"""Example studies, which `weldfe init` copies."""
