"""A net of SMA Bluetooth devices behind a TCP bridge."""
