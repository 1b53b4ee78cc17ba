"""How hard engines are flown.

A flight's *severity* is its damage over the reference flight's, at the same health. An engine's
*usage* is its mean severity over whole years.
"""
