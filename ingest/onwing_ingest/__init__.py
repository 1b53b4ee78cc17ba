"""From a recording's bytes to flights and their mission parameters. Start at `pipeline`."""
