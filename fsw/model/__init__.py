"""The mathematics that every stage shares: relative motion and thruster geometry."""
