"""S-N curves, and fitting them to fatigue tests."""
