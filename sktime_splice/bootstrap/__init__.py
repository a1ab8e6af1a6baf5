"""Replicates, splicing, residuals, forms and future paths, on plain arrays."""
