"""The live runtime: a process a node, FIX for orders and msgpack for quotes, over TCP."""
