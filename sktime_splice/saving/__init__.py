"""Open what earlier releases saved. Each file registers its upgrades on import."""
