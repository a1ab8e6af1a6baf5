"""Dates, histories, columns, lags and transforms."""
