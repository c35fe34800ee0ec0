"""What makes and runs MicroPython code on the host."""
