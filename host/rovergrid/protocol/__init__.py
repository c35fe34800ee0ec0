"""What the host and a rover say to each other, as text and as typed values. Nothing here does any I/O."""
