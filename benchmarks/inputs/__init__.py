"""What is measured on: real graphs, and seeded ones of any size."""
