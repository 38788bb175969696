"""Orders that trades elect: stop, stop-limit and CAP-DI orders (SR-NYSE-2005-57)."""
