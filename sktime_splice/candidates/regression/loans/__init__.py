"""The patterns and the effects that a series may borrow from its panel."""
