"""From a source of fields to the rows and checks of a case."""
