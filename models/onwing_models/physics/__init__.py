"""A first-order physics chain for a generic engine of the CFM56's class. It is not the maker's.

The four levels of Abbas (2010), from the bottom: `mechanisms`, `loads`, `subsystem`, `system`.
docs/physics.md says which constants are published and which were chosen.
"""
