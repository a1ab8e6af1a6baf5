"""The candidates that are regressions on lags, and so run the paper's bootstrap."""
