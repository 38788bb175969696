"""What is run: the scenario file, its participants and faults, and its network."""
