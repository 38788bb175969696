"""The two runtimes that drive the same nodes: virtual time, and live processes."""
