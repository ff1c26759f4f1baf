"""The kinds of plane welded joint that a study can name."""
