"""Internal: fixed vertices, groups and connected parts, reduced to what the methods handle."""
