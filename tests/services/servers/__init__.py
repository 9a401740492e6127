"""The real programs that the tests run on loopback, a file each. `tests/start-services` runs them for you."""
