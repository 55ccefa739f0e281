"""The instruments' side of each protocol, served over TCP on loopback."""
