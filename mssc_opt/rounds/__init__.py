"""The paper's framework over time (Section 3)."""
