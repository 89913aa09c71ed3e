"""Maximum flow with capacities: its value, its bottleneck, and what single failures lose."""
