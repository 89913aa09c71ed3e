"""The k-vertex-connected and k-edge-connected components, for every k."""
