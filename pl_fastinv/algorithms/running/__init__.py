"""Running circuits on a device: the only code that executes one."""
