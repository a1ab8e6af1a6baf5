"""The ways to model a series. Each kind has a file or a folder of its own."""
