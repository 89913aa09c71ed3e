"""The inner loops of the checks. Like the kernels, they are compiled and also run as Python."""
