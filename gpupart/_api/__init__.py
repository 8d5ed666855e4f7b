"""The public calls: their options, their results, and the choice of device."""
