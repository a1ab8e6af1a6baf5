"""The summary and the fan chart."""
