"""The parts of a series and of its forecast: trend, season, calendar and X."""
