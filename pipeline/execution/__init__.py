"""Runs the cases of a study, in this process, in workers or on a cluster."""
