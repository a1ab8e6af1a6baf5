"""Linear fits of a series to its own lags, on which adjustments and candidates draw."""
