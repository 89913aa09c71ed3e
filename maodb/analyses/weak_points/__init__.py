"""The vertices, edges and risk groups whose failure alone separates something."""
