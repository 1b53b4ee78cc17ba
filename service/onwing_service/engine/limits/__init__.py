"""Everything that may take an engine off the wing. `interface` says how, and `kinds` lists them."""
