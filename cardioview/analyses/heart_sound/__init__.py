"""Heart sounds: whether a recording can be judged, where S1 and S2 are, and is it normal."""
