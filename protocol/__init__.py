"""The language that every node shares: prices, series, orders, the feed and the journal."""
