"""The array layer. Only this package knows which device it runs on."""
