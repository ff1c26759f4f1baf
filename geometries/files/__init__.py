"""Text, numbers and tables, read however they were saved. Every reader of a file shares these."""
