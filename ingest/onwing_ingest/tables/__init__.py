"""Tables that are no recording: reports, life data and wear histories."""
