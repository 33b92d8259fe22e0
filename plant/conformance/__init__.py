"""The conformance check: fly a short open-loop trial on a plant or device, and name its faults."""

__all__: list[str] = []
