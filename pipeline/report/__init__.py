"""What a user reads: the report and the terminal's summary."""
