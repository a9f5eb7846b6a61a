"""The drivers: they run circuits on a device and read the answers out."""
