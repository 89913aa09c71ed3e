"""Pictures of graphs, answers and forests. `pictures` is the way in."""
