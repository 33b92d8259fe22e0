"""Random scenarios, true to their data sheet or not, each flown and judged. Not timings."""
