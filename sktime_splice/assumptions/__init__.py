"""What a user knows of the future, and paths that obey it."""
