"""Where the heartbeats are: the ground that every other ECG analysis stands on."""
