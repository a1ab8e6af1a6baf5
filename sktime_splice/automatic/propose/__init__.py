"""Step 2: the candidates. Each kind is one file, and one line in ``_kinds.py``."""
