"""The default model: its candidates, its prior, its pool, and outliers."""
