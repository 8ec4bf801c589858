"""One package for each kind of device, and the pieces that they share."""
