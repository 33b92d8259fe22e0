"""The checks, by topic. Each reads the evidence, and gives a finding if it applies."""
