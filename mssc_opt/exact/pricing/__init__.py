"""Pricing: at given worker prices, each task's best teams, and the bound that the prices prove."""
