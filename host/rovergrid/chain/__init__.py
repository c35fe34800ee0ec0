"""The one way from any coordinates to any other, in full precision."""
