"""The fuzzer and its targets."""
