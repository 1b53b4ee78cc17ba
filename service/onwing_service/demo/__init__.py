"""A simulated fleet, which enters through the same pipeline as a real one."""
