"""Numbers from solved fields. Methods are chosen through study files."""

__all__: list[str] = []
