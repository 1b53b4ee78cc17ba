"""Creep, fatigue and overstress of turbine blades, and the life that they leave."""
