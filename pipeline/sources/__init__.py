"""The two sources of unit fields and weld lines: weldfe's own solve, and a result file."""
