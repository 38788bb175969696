"""The old Linkage: its numbers, its hub, and what the two ends of a Linkage order agree on."""
