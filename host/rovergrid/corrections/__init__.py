"""Corrections for RTK: RTCM 3 frames, and the NTRIP client that fetches them."""
