"""The regression on lags that each candidate fits to its transformed series."""
