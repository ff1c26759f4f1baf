class StudyError(ValueError):
    """The input was refused before anything was solved. The message names the key, file or row."""
