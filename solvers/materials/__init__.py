"""The [material] table, and the elastic and plastic laws that follow from it."""
