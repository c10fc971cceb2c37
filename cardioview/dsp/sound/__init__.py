"""Signal processing of heart sounds. Unless it takes a rate, a function expects `RATE_HZ`."""

#: The rate of the PhysioNet/CinC 2016 recordings, to which every sound is brought.
RATE_HZ = 2000
#: The rate of envelopes and of the segmentation.
FRAME_HZ = 100
HOP = RATE_HZ // FRAME_HZ
