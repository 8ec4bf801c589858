"""A Sensus RNI KeyManagement gateway."""
