"""What the checkers share. Nothing here imports a solver."""
