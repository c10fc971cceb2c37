"""Signal processing: arrays in, arrays out. Time runs along the last axis."""
