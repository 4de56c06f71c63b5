"""The live page: two policies side by side, on the same network with the same luck."""
