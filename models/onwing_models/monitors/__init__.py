"""What watching any channel takes: steps, and comparison with sisters. Arrays in, arrays out."""
