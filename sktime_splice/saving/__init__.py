"""Open what earlier releases saved. Start reading at ``_readers.py``."""
