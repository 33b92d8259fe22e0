"""What stands behind the plant link: simulated vehicles and the bridge to hardware."""

__all__: list[str] = []
