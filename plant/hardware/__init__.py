"""Hardware behind the plant link: the bridge to a device, and an emulator of one."""

__all__: list[str] = []
