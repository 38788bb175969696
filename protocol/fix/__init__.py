"""FIX 4.2 and 4.4 with no I/O: framing, validation, the session, and orders in both directions."""
