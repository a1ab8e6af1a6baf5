"""Dates, lags, transforms, automatic choices and calendar columns."""
